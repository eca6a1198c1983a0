"""`stablemate.clingo.Control` beside `clingo.Control`."""

import itertools
import os
import random
import threading

import clingo
import clingo.ast
import pytest
from clingo import Function, Number
from programs import PIGEONS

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
        control = grounded(kind, PIGEONS)
        with control.solve(yield_=True, async_=True) as handle:
            is_ready = handle.wait(0.05)
            threading.Timer(0.1, control.interrupt).start()
            return is_ready, handle.model(), handle.get().interrupted, handle.get().unknown

    assert both(scenario) == (False, None, True, True)


def test_what_cannot_be_done_says_so():
    def solve_twice_with_the_models_blocked():
        control = grounded(Control, "{a}.", "0")
        control.enable_enumeration_assumption = False
        control.solve()
        control.solve()

    theory = "#theory t { x { }; &d/0 : x, any }. a :- &d { }."
    for attempt in [
        lambda: Control().register_propagator(object()),
        lambda: grounded(Control, theory).solve(),
        lambda: grounded(Control, "a.").solve(on_statistics=print),
        lambda: grounded(Control, "a.", "--supp-models").solve(),
        lambda: grounded(Control, "a.", "--solve-limit=5").solve(),
        lambda: stablemate.clingo.clingo_main(clingo.Application(), []),
        lambda: stablemate.clingo.application.clingo_main(clingo.Application(), []),
        solve_twice_with_the_models_blocked,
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


def test_externals_that_are_gone_or_never_were():
    def scenario(kind):
        control = grounded(kind, "{x}. b :- c. c :- b, x. d :- not n. n :- not d, y. #external e.", "0")
        with control.backend() as backend:
            backend.add_rule([backend.add_atom(Function("g"))], [plain := backend.add_atom(Function("f"))])
        control.release_external(Function("e"))
        log = [answers(control)]
        for atom in [*map(Function, "bnef"), plain]:
            control.assign_external(atom, True)
            log.append(answers(control))
        control.add("again", [], "{ e }.")
        control.ground([("again", [])])
        return [*log, answers(control)]

    assert [len(models) for models, _, _ in both(scenario)] == [2] * 6 + [4]


def test_the_grounder_hears_of_each_step():
    def scenario(kind):
        control, log = grounded(kind, "#external e(1..3). {a; b}. :- not a. :- b.", "0"), []
        control.release_external(Function("e", [Number(1)]))
        for step, text in enumerate(["e(2) :- a.", "#external c : b. [free]", ":- a.", "d."]):
            log.append(answers(control))
            control.cleanup()
            log += [(str(atom.symbol), atom.is_fact, atom.is_external) for atom in control.symbolic_atoms]
            log.append(control.is_conflicting)
            control.add(f"step{step}", [], text)
            control.ground([(f"step{step}", [])])
        return [*log, answers(control)]

    assert both(scenario)[-2:] == [True, ([], False, True)]


@pytest.mark.parametrize("kind", [clingo.Control, Control])
def test_defining_an_atom_again_is_an_error(kind):
    control = grounded(kind, "{a; b}. #program again. a :- b.")
    control.solve()
    with pytest.raises(RuntimeError, match="redefinition"):
        control.ground([("again", [])])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("#external e. a :- e. #program again. e :- a.", "positive loop"),
        ("{e; a}. :- e. #program again. e :- a.", "earlier step"),
    ],
)
def test_steps_that_clasp_misreads_are_refused(text, cause):
    control = grounded(Control, text)
    control.enable_cleanup = False
    control.solve()
    control.ground([("again", [])])
    for _ in range(2):
        with pytest.raises(stablemate.Unsupported, match=cause):
            control.solve()


def test_a_step_without_its_end_is_refused():
    for step in (b"", b"1 0 1 1 0 0\n", b"1 0 1 1 0 0", b"4 3 a\n0\n", b"0\n1 0 1 1 0 0\n"):
        with pytest.raises(stablemate.Error, match="closes a step"):
            stablemate._core.Solver().add_step(step)


def test_names_that_are_no_identifiers():
    def scenario(kind):
        control = kind(["0"])
        with control.backend() as backend:
            atoms = [Function("Gene"), Function("p", [Function("1-2")]), Function("p", [Function("é")])]
            backend.add_rule([backend.add_atom(atom) for atom in atoms], choice=True)
        control.add("#show t(X) : p(X).")
        control.ground()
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
    pigeons = "{p(I, 1..17)} 1 :- I = 1..18. :- p(I, J), p(K, J), I < K. {x}."
    pigeons += ":- not p(I, _), I = 1..18, x. :- not p(I, _), I = 1..18, not x."
    with grounded(Control, pigeons).solve(yield_=True, async_=True) as handle:
        canceller = threading.Timer(0.1, handle.cancel)
        canceller.start()
        assert handle.get().interrupted
        canceller.join()


def test_our_classes_are_clingos():
    with grounded(Control, "a.").solve(yield_=True) as handle:
        model = handle.model()
        assert isinstance(handle, clingo.SolveHandle) and isinstance(model, clingo.Model)
        assert isinstance(model.context, clingo.SolveControl)
    assert stablemate.clingo.control.Control is Control


def test_every_member_of_clingos_classes_is_replaced_or_needs_no_pointer():
    def inherited(kind):
        return {name for name in vars(kind.__base__) if name[0] != "_" and name not in vars(kind)}

    assert not inherited(stablemate.clingo.Model) | inherited(stablemate.clingo.SolveHandle)


@pytest.mark.parametrize("arguments", ["0", "1", "3", "0 -t2", "--enum-mode=brave", "--enum-mode=cautious"])
def test_under_optn_the_models_that_lead_to_the_optimum_come_first(arguments):
    def scenario(kind):
        text = "3 { p(1..6) }. #minimize { 3 - X / 3, X : p(X) }."
        control, seen = grounded(kind, text, "--opt-mode=optN", *arguments.split()), []
        control.solve(on_model=lambda m: seen.append((m.optimality_proven, m.number, m.cost, m.type)))
        leading = [model for model in seen if not model[0]]
        costs, counts = [model[2] for model in leading], control.statistics["summary"]["models"]
        assert seen[: len(leading)] == leading and costs == sorted(costs, reverse=True)
        assert [model[1] for model in leading] == list(range(1, len(leading) + 1))
        assert counts == {"enumerated": len(seen), "optimal": len(seen) - len(leading)}
        return leading[-1][2:], seen[len(leading)] if "enum" in arguments else seen[len(leading) :]

    both(scenario)


@pytest.mark.parametrize("arguments", ["", "--opt-mode=opt,0", "--opt-mode=ignore 0", "--opt-mode=optN"])
def test_the_summary(arguments):
    def scenario(kind):
        control = grounded(kind, "a. {b}. :~ a. [1]", *arguments.split())
        control.solve()
        control.solve()
        return [
            control.statistics["summary"][key] for key in ("models", "costs", "result", "exhausted", "call")
        ]

    both(scenario)


@pytest.mark.parametrize("seed", range(60))
def test_random_calls_of_a_handle(seed):
    def scenario(kind):
        rng, log = random.Random(seed), []
        control, wanted = grounded(kind, "{a; b}.", "0"), rng.randint(1, 6)

        def take(model):
            log.append(model.number)
            return model.number < wanted

        # clingo can wait for a limited time only under `async_`.
        is_async = rng.random() < 0.5
        with control.solve(
            (), take, on_finish=lambda _: log.append("end"), yield_=True, async_=is_async
        ) as handle:
            calls = [
                lambda: handle.wait(60 if is_async else None),
                lambda: (model := handle.model()) and model.number,
                lambda: handle.get().satisfiable,
            ]
            handle.wait()
            while "end" not in log:
                if rng.random() < 0.2:
                    log.append(str((model := next(iter(handle), None)) and model.number))
                    continue
                if rng.random() < 0.6:
                    handle.resume()
                log.append(str(rng.choice(calls)()))
        return log

    both(scenario)


@pytest.mark.parametrize("option", ["--rand-freq=1.0", "--rand-prob=10,100", "--sign-def=rnd"])
def test_random_decisions_follow_the_seed(option):
    def level(seed):
        text = "1 { room(R,1..9) } 1 :- R = 1..5. :- room(R,K), room(R+1,K)."
        return str(answers(grounded(Control, text, f"--seed={seed}", option)))

    assert len({level(seed) for seed in range(30)}) >= 20
    assert level(7) == level(7)


@pytest.mark.parametrize("arguments", ["0", "0 --single-shot", "0 -t2", "--enum-mode=brave"])
def test_a_show_through_a_builder_is_followed_and_observers_hear_no_more(arguments):
    class Steps:
        def __init__(self):
            self.heard = []

        def assume(self, literals):
            self.heard.append(list(literals))

        def end_step(self):
            self.heard.append("end")

    def scenario(kind):
        control = kind(arguments.split())
        control.register_observer(steps := Steps())
        builder = clingo.ast.ProgramBuilder(control)
        control.add("{a; b}. #show t : a.")
        control.ground()
        with builder:
            clingo.ast.parse_string("#show b/0.", builder.add)
        shown = answers(
            control, lambda model: [model.symbols(shown=True)], assumptions=[(Function("a"), True)]
        )
        return max(shown[0], key=lambda view: len(view[0])), steps.heard

    assert both(scenario)[0] == [[Function("b"), Function("t")]]


def test_each_selection_of_symbols():
    def view(model):
        return [
            model.symbols(*flags[:3], False, flags[3]) for flags in itertools.product([False, True], repeat=4)
        ]

    text = "{a; b}. f. c :- not n. n :- not c, y. #show a/0. #show a : b. #show 1."
    both(lambda kind: answers(grounded(kind, text, "0"), view))


@pytest.mark.parametrize("mode", ["brave", "cautious"])
def test_consequences_by_literal(mode):
    def scenario(kind):
        text = "1 {tea; coffee} 1. {milk}. cup :- tea. cup :- coffee. f. #show cup/0. #show tea/0. #show f/0."
        control, log = grounded(kind, text, f"--enum-mode={mode}"), []
        literals = [atom.literal for atom in control.symbolic_atoms]
        control.solve(
            on_model=lambda model: log.append([model.is_consequence(x) is not False for x in literals])
        )
        return log[-1]

    assert any(both(scenario))


def test_a_message_that_is_cut_inside_a_character_reaches_the_logger():
    messages = []
    with pytest.raises(RuntimeError):
        Control(logger=lambda code, message: messages.append(message)).add("a :- “b”.")
    assert "lexer error" in messages[0]


def test_a_core_has_the_assumptions_that_conflict():
    def scenario(kind):
        control, cores = grounded(kind, "{a; b; c}. #external e. [true] :- a, b, e."), []
        assumed = [(Function(name), True) for name in "acb"]
        for _ in range(4):
            assert control.solve(assumed, on_core=lambda core: cores.append(set(core))).unsatisfiable
        with control.solve(assumed, yield_=True) as handle:
            assert handle.get().unsatisfiable
            cores.append(set(handle.core()))
        a, b, c, e = (control.symbolic_atoms[Function(name)].literal for name in "abce")
        return [{a, b} <= core <= {a, b, c, e} for core in cores]

    assert both(scenario) == [True] * 5


def test_an_asynchronous_search_ends_or_is_cancelled():
    def scenario(kind):
        small, large, seen = grounded(kind, "{a; b}.", "0"), grounded(kind, "{p(1..100)}.", "0"), []
        with small.solve(on_model=lambda model: seen.append(str(model)), async_=True) as handle:
            assert handle.wait(60) and handle.get().exhausted
        with large.solve(async_=True) as handle:
            assert not handle.wait(0.05)
            handle.cancel()
            return len(seen), handle.get().interrupted, handle.get().exhausted

    assert both(scenario) == (4, True, False)


def test_an_error_in_an_asynchronous_callback_reaches_the_caller():
    handle = grounded(Control, "a.").solve(on_model=lambda model: 1 / 0, async_=True)
    with pytest.raises(RuntimeError, match="division by zero"):
        handle.get()


def test_a_clause_from_a_model_holds_for_the_rest_of_the_call():
    def scenario(kind):
        control, seen = grounded(kind, "{a; b; c; d}.", "0"), []

        def block(model):
            seen.append([model.contains(Function(name)) for name in "ab"])
            model.context.add_nogood(list(zip(map(Function, "ab"), seen[-1], strict=True)))

        control.solve(on_model=block)
        return sorted(seen), len(answers(control)[0])

    assert both(scenario) == ([[False, False], [False, True], [True, False], [True, True]], 16)


@pytest.mark.parametrize(("truth", "models"), [(True, 1), (False, 4)])
def test_a_symbol_that_is_no_atom_is_false_in_a_clause(truth, models):
    def view(model):
        model.context.add_clause([(Function("absent"), truth)])
        return ()

    assert len(answers(grounded(Control, "{a; b}.", "0"), view)[0]) == models


def test_externals_change_between_many_calls():
    def scenario(kind):
        control, log = grounded(kind, "#external e(1..3). {a}. :- e(1), e(2), not e(3). b :- e(3)."), []
        for call in range(40):
            control.assign_external(
                Function("e", [clingo.Number(1 + call % 3)]), [True, False, None, True][call % 4]
            )
            log.append(control.solve([(Function("b"), call % 5 == 0)]).satisfiable)
            log.append(control.statistics["summary"]["models"]["enumerated"])
            if call % 13 == 12:
                control.add(f"#program p{call}. c({call}) :- e(1).")
                control.ground([(f"p{call}", [])])
        control.configuration.solve.models = 0
        return log, answers(control)

    assert {True, False} <= set(both(scenario)[0])


def test_costs_and_projections_are_replaced():
    def scenario(kind):
        text = "{a; b; c}. #minimize {1@2: a; 1@1: b}. #project a."
        control, log = grounded(kind, text, "0", "--opt-mode=enum"), []

        def look():
            log.append(
                answers(control, lambda model: (model.symbols(shown=True), model.cost, model.priority))
            )

        look()
        control.remove_minimize()
        control.add("#program more. #minimize {3: c}.")
        control.ground([("more", [])])
        look()
        control.remove_minimize()
        look()
        control.configuration.solve.project = "project"
        control.replace_project([Function("b"), Function("c")])
        counts = [len(answers(control)[0])]
        control.replace_project([Function("c")])
        return log, [*counts, len(answers(control)[0])]

    assert both(scenario)[1] == [4, 2]


def test_the_lower_bound_ends_at_the_optimum():
    control, bounds = grounded(Control, "2 {p(1..4)}. #minimize {X: p(X)}."), []
    control.solve(on_unsat=bounds.append)
    assert bounds[-1] == control.statistics["summary"]["lower"] == [3]


def test_a_model_is_extended():
    def scenario(kind):
        def view(model):
            model.extend([Function("x")])
            return (
                model.symbols(theory=True),
                model.symbols(shown=True),
                model.symbols(shown=True, theory=True),
            )

        return answers(grounded(kind, "a."), view)

    assert both(scenario)[0][0][0] == [Function("x")]


@pytest.mark.parametrize("mode", ["brave", "cautious"])
def test_a_later_step_shows_a_term_for_an_earlier_atom(mode):
    def scenario(kind):
        control, seen = grounded(kind, "{e}. #show.", "0", f"--enum-mode={mode}"), []
        control.solve()
        control.add("#program more. :- not e. #show t : e.")
        control.ground([("more", [])])
        control.solve(on_model=lambda model: seen.append(str(model)))
        return seen[-1]

    assert both(scenario) == "t"


def test_any_truth_value_and_any_symbol_are_accepted():
    def scenario(kind):
        control, log = grounded(kind, "#external e. {a; b}. :- not e.", "0", "--project"), []
        control.replace_project([Function("a"), Function("absent")])
        for call in range(6):
            control.assign_external(Function("e"), call % 2)
            log.append(len(answers(control)[0]))
        return log

    assert both(scenario) == [0, 2] * 3


def test_an_asynchronous_search_goes_on_while_nobody_waits():
    control, arrived, seen = grounded(Control, "{a; b}.", "0"), threading.Semaphore(0), []
    with control.solve(on_model=lambda model: arrived.release(), async_=True, yield_=True) as handle:
        for _ in range(4):
            assert arrived.acquire(timeout=60)
            handle.resume()
            seen.append(str(handle.model()))
            handle.resume()
        assert handle.model() is None and handle.get().exhausted
    assert len(set(seen)) == 4


def test_an_error_in_a_callback_ends_the_call():
    control, results = grounded(Control, "{a}."), []
    with pytest.raises(ZeroDivisionError) as kept:
        control.solve(on_model=lambda model: 1 / 0, on_finish=results.append)
    control.interrupt()
    assert len(results) == 1 and control.solve().unknown and kept.traceback


def test_a_search_that_a_later_call_has_ended_says_so():
    control = grounded(Control, "{a; b}.", "0")
    models = iter(control.solve(yield_=True))
    next(models)
    assert control.solve().exhausted
    with pytest.raises(RuntimeError, match="another solve call"):
        next(models)


def test_statistics_add_up_over_the_calls():
    def scenario(kind):
        control = grounded(kind, "#external e. {a; b}. :- e, a.", "0", "--stats")
        for call in range(5):
            control.assign_external(Function("e"), call % 2 == 1)
            control.solve()
        tree = control.statistics
        assert tree["accu"]["solving"]["solvers"]["choices"] > tree["solving"]["solvers"]["choices"] > 0
        summary = tree["summary"]
        return tree["accu"]["models"], summary["models"], summary["call"], tree["problem"]["lpStep"].keys()

    assert both(scenario)[0]["enumerated"] == 16


def test_the_modules_of_clingo_are_at_hand():
    from stablemate.clingo.ast import parse_string
    from stablemate.clingo.symbol import Number

    assert parse_string is clingo.ast.parse_string and Number is clingo.Number
