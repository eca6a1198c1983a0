"""Published packages give the same results when only `clingo.Control` is replaced."""

import random
from itertools import repeat

import biobalm
import bonesis
import clingo
import mpbn
import pytest
from caspo import core, design

from stablemate.clingo import Control


@pytest.fixture
def both(monkeypatch):
    def compare(scenario):
        theirs, solves = scenario(), []

        class Counted(Control):
            def solve(self, *arguments, **keywords):
                solves.append(self)
                return super().solve(*arguments, **keywords)

        for module in (clingo, biobalm.trappist_core):
            monkeypatch.setattr(module, "Control", Counted)
        assert scenario() == theirs
        assert solves and theirs

    return compare


def canonical(results):
    return sorted(sorted((key, str(value)) for key, value in result.items()) for result in results)


def random_functions(rng):
    nodes = [f"n{index}" for index in range(9)]
    return {
        node: rng.choice([" & ", " | "]).join(
            rng.choice(["", "", "!"]) + other for other in rng.sample(nodes, 2)
        )
        for node in nodes
    }


@pytest.mark.parametrize("seed", range(8))
def test_mpbn(both, seed):
    rng = random.Random(seed)
    network = mpbn.MPBooleanNetwork({**random_functions(rng), "input": "input"})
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


@pytest.mark.filterwarnings("ignore:domRec is ignored")
@pytest.mark.parametrize("seed", range(8))
def test_biobalm(both, seed):
    rules = "\n".join(
        f"{node}, {function}" for node, function in random_functions(random.Random(seed)).items()
    )

    def scenario():
        diagram = biobalm.SuccessionDiagram.from_rules(rules)
        diagram.expand_bfs()
        attractors = [
            len(seeds) for seeds in map(diagram.node_attractor_seeds, diagram.node_ids(), repeat(True))
        ]
        traps = [diagram.node_data(node)["space"] for node in diagram.minimal_trap_spaces()]
        return canonical(traps), len(diagram), sum(attractors)

    both(scenario)


@pytest.mark.parametrize("relax", [False, True])
def test_caspo(both, relax, tmp_path):
    (tmp_path / "networks.csv").write_text(
        "d<-a,d<-b,d<-a+b,e<-d,e<-!c\n1,0,0,1,0\n0,1,0,1,0\n0,0,1,1,1\n1,1,0,0,1\n"
    )
    networks = core.LogicalNetworkList.from_csv(tmp_path / "networks.csv")

    def scenario():
        designer = design.Designer(networks, core.Setup("abc", "d", "e"))
        designer.design(max_experiments=3, relax=relax)
        return sorted([sorted(map(str, clamping)) for clamping in found] for found in designer.designs)

    both(scenario)
