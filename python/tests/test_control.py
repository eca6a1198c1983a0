"""`stablemate.clingo.Control` beside `clingo.Control`."""

import os
import random
import threading

import clingo
import pytest
from clingo import Function, Number

import stablemate
from stablemate.clingo import Control


def both(scenario):
    theirs, ours = scenario(clingo.Control), scenario(Control)
    assert ours == theirs
    return ours


def grounded(kind, text, *arguments):
    control = kind(["--warn=none", *arguments])
    control.add("base", [], text)
    control.ground([("base", [])])
    return control


def answers(
    control, view=lambda model: (set(model.symbols(shown=True)), model.symbols(atoms=True)), **keywords
):
    seen = []
    result = control.solve(
        on_model=lambda model: seen.append([sorted(part) for part in view(model)]), **keywords
    )
    return sorted(seen), result.satisfiable, result.exhausted


def random_rules(rng, heads, bodies):
    def body():
        return ", ".join(rng.choice(["", "not "]) + atom for atom in rng.sample(bodies, rng.randint(0, 2)))

    shapes = [
        "{{ {0} }} :- {2}.",
        "{{ {0} }} :- {2}.",
        "{0} :- {2}.",
        "{0}; {1} :- {2}.",
        "1 {{ {0}; {1} }} 1 :- {2}.",
    ]
    return " ".join(
        rng.choice(shapes).format(*rng.sample(heads, 2), body()) for _ in range(rng.randint(2, 7))
    )


@pytest.mark.parametrize("seed", range(150))
def test_steps_with_externals_and_assumptions(seed):
    def scenario(kind):
        rng, log = random.Random(seed), []
        atoms = ["e(1)", "e(2)"]
        control = grounded(kind, "#external e(1..2). #show p/2. #show t : e(1).", "0")
        for step in range(3):
            new = [f"{name}({step},{index})" for name in "pq" for index in range(2)]
            atoms += new
            control.add(f"step{step}", [], random_rules(rng, new, atoms))
            control.ground([(f"step{step}", [])])
            for _ in range(2):
                if rng.random() < 0.5:
                    control.assign_external(Function("e", [Number(1)]), rng.choice([True, False, None]))
                elif rng.random() < 0.2:
                    control.release_external(Function("e", [Number(2)]))
                assumed = [
                    (clingo.parse_term(atom), rng.random() < 0.4)
                    for atom in rng.sample(atoms, rng.randint(0, 2))
                ]
                log.append(answers(control, assumptions=assumed))
        return log

    both(scenario)


def test_the_backend_and_program_literals():
    def scenario(kind):
        control = grounded(kind, "{a}. f.", "0")
        with control.backend() as backend:
            hidden, named = backend.add_atom(), backend.add_atom(Function("b"))
            backend.add_atom()
            backend.add_rule([hidden, named], [control.symbolic_atoms[Function("a")].literal], choice=True)
            backend.add_assume([hidden])

        def view(model):
            facts = [
                model.is_true(hidden),
                model.is_true(-named),
                *(model.contains(Function(name)) for name in "abfz"),
            ]
            return [list(enumerate(facts)), model.symbols(atoms=True, complement=True)]

        return [
            answers(control, view),
            answers(control, view),
            answers(control, view, assumptions=[-hidden, named]),
        ]

    assert [len(models) for models, _, _ in both(scenario)] == [2, 5, 1]


@pytest.mark.parametrize(
    "arguments",
    [
        "0 --project",
        "0 -t 2",
        "0 --project=show",
        "0 --heuristic=Domain --enum-mode=domRec --dom-mod=5,16",
        "0 -c n=2",
    ],
)
def test_options_as_arguments(arguments):
    text = "#const n = 4. 1 { p(1..n) }. { q }. #show p/1."
    text = text.replace("{ q }.", "") if "domRec" in arguments else text
    both(
        lambda kind: answers(
            grounded(kind, text, *arguments.split()), lambda model: [model.symbols(shown=True)]
        )
    )


def test_options_through_the_configuration():
    def scenario(kind):
        control, log = grounded(kind, "{a; b}. c :- a. d. :- a, b."), []
        log.append(len(answers(control)[0]))
        control.configuration.solve.models = 0
        log.append(answers(control))
        for mode in ("brave", "cautious"):
            control.configuration.solve.enum_mode = mode
            with control.solve(yield_=True) as handle:
                log.append([(sorted(model.symbols(shown=True)), model.type) for model in handle][-1])
        return log

    both(scenario)


@pytest.mark.parametrize("mode", ["opt", "optN", "enum,3", "ignore"])
def test_costs(mode):
    def scenario(kind):
        text = "2 { p(1..4) }. #minimize { X / 2 @ 1, X : p(X) ; 1 @ 0 : not p(4) }."
        control = grounded(kind, text, "0", f"--opt-mode={mode}")
        with control.solve(yield_=True) as handle:
            models = [
                (sorted(model.symbols(shown=True)), model.cost, model.optimality_proven) for model in handle
            ]
            assert handle.get().exhausted
        return (
            models[-1][1:]
            if mode == "opt"
            else sorted(model for model in models if model[2] or mode != "optN")
        )

    assert both(scenario)


def test_a_search_can_be_left_and_stepped():
    def scenario(kind):
        control, log = grounded(kind, "{ p(1..60) }.", "0"), []
        result = control.solve(on_model=lambda model: model.number < 3, on_finish=lambda _: log.append("end"))
        log += [result.satisfiable, result.exhausted, control.statistics["summary"]["models"]["enumerated"]]
        with control.solve(yield_=True) as handle:
            for _ in range(2):
                handle.resume()
                log += [handle.model().number, handle.model().number]
        return log

    both(scenario)


def test_another_thread_can_interrupt_a_search_that_is_waited_for():
    def scenario(kind):
        control = grounded(kind, "{ in(P, 1..25) } = 1 :- P = 1..26. :- in(P, H), in(Q, H), P < Q.")
        with control.solve(yield_=True, async_=True) as handle:
            is_ready = handle.wait(0.05)
            threading.Timer(0.1, control.interrupt).start()
            return is_ready, handle.model(), handle.get().interrupted, handle.get().unknown

    assert both(scenario) == (False, None, True, True)


def test_what_cannot_be_done_says_so():
    theory = "#theory t { x { }; &d/0 : x, any }. a :- &d { }."
    for attempt in [
        lambda: Control().register_propagator(object()),
        lambda: grounded(Control, theory).solve(),
        lambda: grounded(Control, "a.").solve(on_model=lambda model: model.context.add_clause([1])),
        lambda: grounded(Control, "a.").solve(async_=True),
        lambda: grounded(Control, "a.", "--supp-models").solve(),
        lambda: grounded(Control, "a.", "--solve-limit=5").solve(),
    ]:
        with pytest.raises(stablemate.Unsupported):
            attempt()


def test_get_waits_for_one_model():
    def scenario(kind):
        control, log = grounded(kind, "{a; b}.", "0"), []
        with control.solve(yield_=True) as handle:
            while not log or log[-1][0]:
                handle.resume()
                result = handle.get()
                log.append((handle.model() is not None, result.satisfiable, result.exhausted))
        return log

    assert len(both(scenario)) == 5


def test_the_last_improving_model_is_proven_optimal():
    def scenario(kind):
        control, log = grounded(kind, "1 {a; b}. #minimize {2: a; 1: b}."), []
        control.solve(on_last=lambda model: log.append(model.optimality_proven))
        return log

    assert both(scenario) == [True]


@pytest.mark.parametrize("through_file", [False, True])
def test_a_later_show_hides_earlier_atoms(through_file, tmp_path):
    def scenario(kind):
        control, log = grounded(kind, '{a; -c(1)}. s("#show a/0."). #show t : a. % #show a/0.', "0"), []
        with control.backend() as backend:
            backend.add_rule([backend.add_atom(Function("fact"))])
        for step, text in enumerate(
            ["d.", "b :- fact. #show b/0. #show a : -c(1).", "#show -c/1.", "#show fact/0."]
        ):
            if through_file:
                (tmp_path / f"{step}.lp").write_text(f"#program step{step}. {text}")
                (tmp_path / f"top{step}.lp").write_text(f'#include "{step}.lp".')
                control.load(str(tmp_path / f"top{step}.lp"))
            else:
                control.add(f"step{step}", [], text)
            control.ground([(f"step{step}", [])])
            log.append(answers(control))
        return log

    both(scenario)


def test_externals_that_are_gone():
    def scenario(kind):
        control = grounded(kind, "{x}. b :- c. c :- b, x. #external e.", "0")
        control.assign_external(Function("b"), True)
        control.release_external(Function("e"))
        first = answers(control)
        control.assign_external(Function("e"), True)
        return first, answers(control)

    both(scenario)
    for revival in ("#external e.", "{a; e}."):
        control = grounded(Control, f"#external e. #program again. {revival}")
        control.release_external(Function("e"))
        control.solve()
        control.ground([("again", [])])
        with pytest.raises(stablemate.Unsupported, match="release"):
            control.solve()


def test_names_that_are_no_identifiers():
    def scenario(kind):
        control = kind(["0"])
        with control.backend() as backend:
            atoms = [Function("Gene"), Function("p", [Function("1-2")]), Function("p", [Function("é")])]
            backend.add_rule([backend.add_atom(atom) for atom in atoms], choice=True)
        return answers(control)

    both(scenario)


def test_a_control_and_its_forked_copies_go_their_own_ways():
    control = grounded(Control, "{a}. #external e(1..3). " + " ".join(f"x({i})." for i in range(3000)), "0")
    for index in (1, 2, 3):
        if not (child := os.fork()):
            status = 1
            try:
                control.assign_external(Function("e", [Number(index)]), True)
                status = [len(shown) for shown, _ in answers(control)[0]] not in ([3001, 3002], [3002, 3001])
            finally:
                os._exit(status)
        assert os.waitpid(child, 0)[1] == 0
        if index > 1:
            assert sorted(len(shown) for shown, _ in answers(control)[0]) == [3000, 3001]


def test_another_thread_can_cancel():
    pigeons = "1 {p(I, 1..13)} 1 :- I = 1..14. :- p(I, J), p(K, J), I < K."
    with grounded(Control, pigeons).solve(yield_=True, async_=True) as handle:
        canceller = threading.Timer(0.1, handle.cancel)
        canceller.start()
        assert handle.get().interrupted
        canceller.join()
