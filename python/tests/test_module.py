"""The module, on programs whose models are known."""

import contextlib
import doctest
import inspect
import itertools
import multiprocessing
import os
import pickle
import random
import signal
import subprocess
import sys
import threading
import time
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import duckdb
import numpy
import pandas
import polars
import pyarrow
import pytest
from programs import PIGEONS

import stablemate

EXAMPLES = Path(__file__).parents[2] / "examples"
MENU = "{tea; cake; milk}. :- milk, not tea."
MEALS = {frozenset(meal.split()) for meal in ["", "tea", "cake", "tea cake", "tea milk", "tea cake milk"]}


def free(atoms):
    return stablemate.parse("".join(f"{{a{atom}}}." for atom in range(atoms)))


def sets(models):
    listed = [frozenset(model) for model in models]
    assert len(listed) == len(set(listed))
    return set(listed)


def threads():
    names = []
    for task in Path("/proc/self/task").iterdir():
        # A thread may end at any moment.
        with contextlib.suppress(OSError):
            names.append((task / "comm").read_text())
    return names


def workers_end():
    deadline = time.monotonic() + 60
    while any(name.startswith("stablemate") for name in threads()) and time.monotonic() < deadline:
        time.sleep(0.01)
    return time.monotonic() < deadline


def test_models_and_their_options():
    program = stablemate.parse(MENU)
    assert (
        sets(program.models()) == sets(program.models(threads=3, algorithm="lookahead", check=True)) == MEALS
    )
    assert sets(program.models(assume=["milk", "not cake"])) == {frozenset({"tea", "milk"})}
    assert sets(program.models(minimal=True)) == {frozenset()}
    assert sets(program.models(maximal="show")) == {frozenset(program.atoms)}
    assert (len(list(program.models(limit=4))), program.count(), program.count(assume="tea")) == (4, 6, 4)
    assert stablemate.parse(MENU + "#show tea/0.").count(project=True) == 2
    assert program.consequences("cautious", assume="milk") == {"tea", "milk"}
    assert program.consequences("brave", assume=["milk", "not tea"]) is None
    assert free(200).count() == 2**200


def test_a_model_is_a_value():
    (model,) = stablemate.parse("p(1). q. {r}. :~ not r. [2@1] :~ r. [1@1] :~ q. [5@0]").models()
    assert (sorted(model), len(model), model.costs) == (["p(1)", "q", "r"], 3, (1, 5))
    assert "p(1)" in model and "p(2)" not in model and 1 not in model
    copy = pickle.loads(pickle.dumps(model))
    assert {copy, model, eval(repr(model), {"Model": stablemate.Model})} == {model}
    assert model != stablemate.Model(model.atoms())


def test_a_name_of_two_statements_is_one_atom_and_one_column():
    program = stablemate.parse("asp 1 0 0\n1 1 2 1 2 0 0\n4 1 a 1 1\n4 1 a 1 2\n0\n")
    assert sorted(map(list, program.models())) == [[], ["a"], ["a"], ["a"]]
    assert sorted(pyarrow.table(program.table()).to_pydict()["a"]) == [False, True, True, True]


def test_variables_constants_and_errors(tmp_path):
    file = tmp_path / "choice.lp"
    file.write_text("#const n = 2.\n{ p(1..n) }.\nq(X) :- p(X).")
    assert (stablemate.load(file).count(), stablemate.load(str(file), constants={"n": 5}).count()) == (4, 32)
    for text, line in [
        ("a.\nb :- .\nc d.", 3),
        ("p(1..2).\nq(X) :- not p(X).", 2),
        ("asp 1 0 0\n77\n0\n", 2),
    ]:
        file.write_text(text)
        with pytest.raises(stablemate.InputError) as caught:
            stablemate.load(file)
        assert (caught.value.file, caught.value.line) == (str(file), line)
    with pytest.raises(stablemate.InputError):
        stablemate.load(tmp_path / "missing.lp")
    for options in [{"project": "all"}, {"assume": "coffee"}, {"time_limit": -1}, {"limit": -1}]:
        with pytest.raises(stablemate.OptionError):
            stablemate.parse(MENU).models(**options)
    with pytest.raises(stablemate.OptionError):
        stablemate.parse(MENU).count(treads=2)


def test_samples_marginals_weights_and_circuits(tmp_path):
    program = stablemate.parse(MENU)
    assert program.marginals() == {"tea": 4, "cake": 3, "milk": 2}
    assert program.sample(20, seed=1) == program.sample(20, seed=1) != program.sample(20, seed=2)
    assert sets(program.sample(6, distinct=True)) == MEALS
    weights = {"tea": 0.25, "milk": 0.5, "cake": (2, 1)}
    assert program.weigh(weights) == pytest.approx(3 * 0.625)
    assert program.marginals(weights=weights)["tea"] == pytest.approx(0.4)
    program.compile().save(tmp_path / "menu")
    circuit = stablemate.Circuit.load(tmp_path / "menu")
    assert (circuit.count(), circuit.count(assume="not tea"), circuit.marginals()) == (
        6,
        2,
        program.marginals(),
    )
    assert all("milk" in model for model in circuit.sample(9, assume=["milk"]))
    assert 0 < stablemate.load(EXAMPLES / "network.lp").weigh(EXAMPLES / "links.csv") < 1


@pytest.mark.parametrize(
    ("atoms", "weight", "expected"),
    [
        (2000, 0.25, "8.70980981622e-603"),
        (1999, 1, "5.74065347637e601"),
        (1070, 0.25, "7.90505033346e-323"),
        (2, Decimal("1e-400"), "4e-800"),
        (1, 10**400, "2e400"),
        (1, Fraction(1, 10**400), "2e-400"),
    ],
)
def test_a_weight_beyond_a_float_is_a_decimal(atoms, weight, expected):
    program = free(atoms)
    weights = dict.fromkeys(program.atoms, (weight, weight))
    assert program.weigh(weights) == program.compile().weigh(weights) == Decimal(expected)


def test_a_share_beyond_a_float_is_a_decimal_and_others_are_floats():
    program = stablemate.parse('{a; b("x,y")}. both :- a, b("x,y"). never :- a, not a.')
    shares = program.marginals(weights={"a": 1e-200, 'b("x,y")': Decimal("1e-400")})
    assert (shares["a"], shares["both"]) == (pytest.approx(1e-200, rel=1e-12, abs=0), Decimal("1e-600"))
    others = [shares["a"], program.weigh({"a": Decimal("0.5")}), program.weigh({"a": (0, 0)})]
    assert [type(value) for value in others] == [float] * 3


def test_estimates_and_checkpoints(tmp_path):
    estimate = stablemate.parse(MENU).estimate()
    assert estimate.exact and estimate.models == (6, 6, 6)
    assert free(90).estimate(time_limit=2).models.mid == 2**90
    program, file, checkpoint = free(16), tmp_path / "models", tmp_path / "checkpoint"
    for attempt in itertools.count(1):
        try:
            assert program.write(file, checkpoint=checkpoint, time_limit=0.001 * attempt**2) == 2**16
            break
        except stablemate.Stopped as stop:
            assert stop.models is None or stop.models <= 2**16
    lines = file.read_text().splitlines()
    assert len(lines) == len(set(lines)) == 2**16 and attempt > 1


@pytest.mark.parametrize("facts", [0, 61, 130])
def test_tables_and_arrays_have_the_models(facts):
    text = "{a(1..9)}. " + "".join(f"b({n}) :- a({n % 9 + 1}), not a({n % 4 + 1})." for n in range(facts))
    program = stablemate.parse(text)
    expected, table = sets(program.models()), program.table()
    frames = [
        polars.DataFrame(table).to_dicts(),
        pyarrow.table(table).to_pylist(),
        pandas.DataFrame.from_arrow(table).to_dict("records"),
        duckdb.from_arrow(table).pl().to_dicts(),
        [dict(zip(program.atoms, row, strict=True)) for row in numpy.concatenate(list(program.arrays()))],
    ]
    for rows in frames:
        assert sets([name for name, holds in row.items() if holds] for row in rows) == expected


def test_a_table_has_costs_and_is_never_cut_short_in_silence():
    program = stablemate.parse("{a}. :~ a. [3@2] :~ not a. [1@0]")
    assert sorted(polars.DataFrame(program.table(opt_mode="enum")).rows()) == [(False, 0, 1), (True, 3, 0)]
    assert pyarrow.table(stablemate.parse("{a}. #show.").table()).shape == (2, 0)
    assert polars.DataFrame(free(20).table()).sum().row(0) == (2**19,) * 20
    with pytest.raises(pyarrow.ArrowException, match="time limit"):
        pyarrow.table(stablemate.parse(PIGEONS).table(time_limit=0.1))


def test_a_stopped_optimisation_gives_its_best_model_and_both_bounds():
    rng = random.Random(0)
    edges = "".join(f":- not v({rng.randrange(500)}), not v({rng.randrange(500)}). " for _ in range(4000))
    program = stablemate.parse("".join(f"{{v({v})}}. :~ v({v}). [1,{v}] " for v in range(500)) + edges)
    for doubling in itertools.count():
        models = program.models(time_limit=0.1 * 2**doubling)
        assert not list(models)
        if models.best is not None:
            break
    lower, upper = models.bounds
    assert lower < upper == models.best.costs == (len(models.best),)
    for doubling in itertools.count():
        with pytest.raises(stablemate.Stopped) as stop:
            program.consequences("brave", time_limit=0.1 * 2**doubling)
        if stop.value.best is not None:
            break
    assert stop.value.bounds[1] == stop.value.best.costs
    finished = stablemate.parse("{a}. :~ a. [1]").models()
    assert len(list(finished)) == 1 and finished.best is finished.bounds is None


def test_leaving_a_loop_stops_the_workers():
    for _ in free(80).models(threads=2):
        assert "stablemate-1\n" in threads()
        break
    assert workers_end()
    with free(80).models() as models:
        next(models)
    assert list(models) == [] and not models.exhausted and workers_end()


@pytest.mark.parametrize(
    "call",
    [
        stablemate.Program.count,
        stablemate.Program.sample,
        stablemate.Program.compile,
        stablemate.Program.estimate,
        lambda program: list(program.models()),
        lambda program: list(program.arrays()),
        lambda program: pyarrow.table(program.table()),
    ],
)
def test_ctrl_c_interrupts_and_other_threads_run(call):
    # A job that a shell starts in the background ignores the signal, and so would Python.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    program = stablemate.parse(PIGEONS)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        try:
            call(program)
        except pyarrow.ArrowException:
            # The taker of a stream raises its own error first.
            time.sleep(5)
    assert workers_end()


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_it_works_in_other_processes(method):
    running = free(80).models()
    next(running)
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert pool.map(stablemate.Program.count, [free(3), stablemate.parse(MENU)]) == [8, 6]
        assert sets(pool.apply(stablemate.Program.sample, (stablemate.parse(MENU), 200))[:1]) <= MEALS
    if (child := os.fork()) == 0:
        try:
            list(running)
        except stablemate.Error:
            os._exit(7)
        finally:
            os._exit(1)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 7


def test_progress_in_a_log_and_in_a_notebook(capsys, monkeypatch):
    assert sum(1 for _ in free(12).models(progress=True)) == 4096
    assert capsys.readouterr().err.endswith("100.0%  4,096 models\n")

    class Notebook:
        kernel = None

        def __init__(self):
            self.shown, self.display = [], self

        def get_ipython(self):
            return self

        def __call__(self, bundle, **_):
            return self

        def update(self, bundle, raw):
            self.shown.append(bundle["text/html"])

    monkeypatch.setitem(sys.modules, "IPython", notebook := Notebook())
    free(12).count(progress=True)
    assert notebook.shown[-1].startswith('<progress value="1.0000">')


def test_the_command_comes_along_and_finds_the_grounder():
    command = [Path(sys.executable).with_name("stablemate"), "count"]
    ran = subprocess.run(
        command, input="{ p(X) : X = 1..4 }.", capture_output=True, text=True, env={"PATH": "/bin"}
    )
    assert ran.stdout == "16\n", ran.stderr


def test_an_exception_passes_a_bar_and_the_bar_follows_the_loop(capsys):
    program = stablemate.parse("{a; b; c}.")
    with pytest.raises(ZeroDivisionError):
        for _ in program.models(progress=True):
            print(1 / 0)
    assert "100.0%" not in capsys.readouterr().err
    assert len(list(program.models(progress=True))) == 8
    assert "100.0%  8 models" in capsys.readouterr().err


def test_assumptions_may_be_a_mapping_and_wrong_options_are_named():
    program = stablemate.parse("{a; b}.")
    assert [list(model) for model in program.models(assume={"a": False, "b": True})] == [["b"]]
    for options in [{"thread": 2}, {"threads": -1}, {"project": 1}]:
        with pytest.raises(stablemate.OptionError, match=next(iter(options))):
            program.count(**options)


def test_each_call_has_a_docstring_and_the_examples_work(monkeypatch):
    import stablemate.clingo

    for module in (stablemate, stablemate.clingo):
        for item in (getattr(module, name) for name in module.__all__):
            members = [
                member for name, member in vars(item).items() if name[0] != "_" and inspect.isroutine(member)
            ]
            assert all(inspect.getdoc(member) for member in [item, *members]), item
    assert doctest.testmod(stablemate) == (0, 4)
    monkeypatch.chdir(EXAMPLES.parent)
    for page in ("README.md", "docs/python.md", "docs/configurator.md"):
        for block in Path(page).read_text().split("```python\n")[1:]:
            exec(block.partition("```")[0], {})


FORMULA = "p cnf 3 1\nc p show 1 2 0\nc p weight 1 0.25 0\nc p weight -1 0.75 0\n1 2 3 0\n"


@pytest.mark.parametrize("copy", [lambda program: program, lambda p: pickle.loads(pickle.dumps(p))])
def test_a_formula_has_its_own_projection_and_weights(copy, tmp_path):
    formula = copy(stablemate.parse(FORMULA))
    for subject in formula, formula.compile():
        assert subject.count() == subject.weigh() == 2.0
        assert subject.count(weights=False) == 4
        assert subject.marginals() == {"1": 0.25, "2": 0.5}
        assert subject.marginals(weights=False) == {"1": 2, "2": 2}
        assert 60 < sum("1" in model for model in subject.sample(400, seed=1)) < 140
        assert 160 < sum("1" in model for model in subject.sample(400, seed=1, weights=False)) < 240
    assert len(list(formula.models())) == 4
    assert formula.count(project=False, weights=False) == 7
    with pytest.raises(stablemate.OptionError, match="weights=False"):
        formula.count(checkpoint=tmp_path / "c")
    assert formula.count(checkpoint=tmp_path / "c", weights=False) == 4


def test_names_that_differ_in_a_latin_1_letter_stay_apart():
    program = stablemate.parse('{p("é"); p("è")}. :- p("é"), not p("è").'.encode("latin-1"))
    assert program.marginals() == {'p("\\xe9")': 1, 'p("\\xe8")': 2}
    assert len({frozenset(model) for model in program.models()}) == 3


def test_many_questions_to_one_program():
    program = stablemate.parse("{sunroof; rack; radio; box}. :- sunroof, rack. :- box, not rack.")
    for _ in range(3):
        assert program.satisfiable(assume=["sunroof", "radio"])
        assert not program.satisfiable(assume={"sunroof": True, "box": True})
        assert program.consequences("brave", assume="sunroof") == {"sunroof", "radio"}
        assert sorted(map(sorted, program.models(assume="sunroof", limit=5))) == [
            ["radio", "sunroof"],
            ["sunroof"],
        ]
    wishes = ["sunroof", "radio", "rack", "box"]
    assert sorted(program.explain(wishes)) == [["sunroof", "box"], ["sunroof", "rack"]]
    assert sorted(program.explain(wishes, repairs=True)) == [["rack", "box"], ["sunroof"]]
    assert list(program.explain(["radio"])) == []
    assert list(stablemate.parse("{a}. :- a. :- not a.").explain(["a"])) == [[]]


def test_a_check_respects_a_cost_bound_and_an_explanation_repeats_no_literal():
    program = stablemate.parse("{a; b}. :- a, b. #minimize {1: not a}.")
    assert [program.satisfiable(assume="b", cost_bound=[most]) for most in (0, 1, 0)] == [False, True, False]
    assert list(program.explain(["a", "b", "a"])) == [["a", "b"]]
