"""Published packages give the same results when only `clingo.Control` is replaced."""

import random

import bonesis
import clingo
import mpbn
import pytest

from stablemate.clingo import Control


@pytest.fixture
def both(monkeypatch):
    def compare(scenario):
        theirs, solves = scenario(), []

        class Counted(Control):
            def solve(self, *arguments, **keywords):
                solves.append(self)
                return super().solve(*arguments, **keywords)

        monkeypatch.setattr(clingo, "Control", Counted)
        assert scenario() == theirs
        assert solves and theirs

    return compare


def canonical(results):
    return sorted(sorted((key, str(value)) for key, value in result.items()) for result in results)


@pytest.mark.parametrize("seed", range(8))
def test_mpbn(both, seed):
    rng, nodes = random.Random(seed), [f"n{index}" for index in range(9)]
    functions = {
        node: rng.choice([" & ", " | "]).join(
            rng.choice(["", "", "!"]) + other for other in rng.sample(nodes, 2)
        )
        for node in nodes
    }
    network = mpbn.MPBooleanNetwork({**functions, "input": "input"})
    start, end = ({node: rng.randint(0, 1) for node in network} for _ in range(2))

    def scenario():
        listings = [
            network.fixedpoints(),
            network.attractors(),
            network.attractors(reachable_from=start),
            network.maximal_trapspaces(),
            network.reachable_from(start),
        ]
        return [*map(canonical, listings), network.count_attractors(), network.reachability(start, end)]

    both(scenario)


def test_bonesis(both):
    signs = [("a", "b", 1), ("b", "a", 1), ("a", "c", -1), ("b", "c", 1), ("c", "a", -1), ("c", "c", 1)]
    graph = bonesis.InfluenceGraph([(source, target, {"sign": sign}) for source, target, sign in signs])

    def scenario():
        synthesis = bonesis.BoNesis(graph, {"start": {"a": 1, "b": 0}, "end": {"a": 1, "b": 1, "c": 0}})
        ~synthesis.obs("start") >= synthesis.fixed(~synthesis.obs("end"))  # noqa: B015
        return canonical(synthesis.boolean_networks()), synthesis.boolean_networks().count()

    both(scenario)
