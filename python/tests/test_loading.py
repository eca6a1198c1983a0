"""`load` and `parse`: grounding, scripts, includes, encodings, and the files that a program came from."""

import bz2
import gzip
import os
import pickle
import random
import subprocess
import sys
from pathlib import Path

import clingo
import clingo.ast
import pytest

import stablemate

SCRIPT = "#script (python)\nimport clingo\ndef three(): return clingo.Number(3)\n#end.\n"
CHOICE = "item(1..3).\n{ pick(X) } :- item(X).\n"


def python(code, *arguments, **environment):
    """What a fresh Python prints."""
    command = [sys.executable, "-c", f"import stablemate, sys\n{code}", *map(str, arguments)]
    ran = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment, check=False)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n", "\r", 1).encode(),
        lambda text: text.encode("latin-1"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
        lambda text: bz2.compress(text.encode()),
    ],
)
def test_a_program_with_variables_is_read_however_it_is_saved(encode, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    content = encode(f"% café\n{CHOICE}")
    (tmp_path / "p").write_bytes(content)
    (tmp_path / "top").write_bytes(encode('% café\n#include "more".\n'))
    (tmp_path / "more").write_text("{ q(X) : X = 1..2 }.")
    assert stablemate.load(tmp_path / "p").count() == stablemate.parse(content).count() == 8
    assert stablemate.load(tmp_path / "p", tmp_path / "top").count() == 32


def test_utf16_without_a_mark_is_not_guessed():
    with pytest.raises(stablemate.InputError, match="byte-order mark"):
        stablemate.parse(CHOICE.encode("utf-16-le"))


def test_a_pipe_is_read_once_and_an_empty_file_is_refused(tmp_path):
    reader, writer = os.pipe()
    os.write(writer, CHOICE.encode())
    os.close(writer)
    assert stablemate.load(f"/dev/fd/{reader}").count() == 8
    os.close(reader)
    (tmp_path / "p").touch()
    with pytest.raises(stablemate.InputError, match="empty"):
        stablemate.load(tmp_path / "p")
    assert stablemate.parse("").count() == 1


@pytest.mark.parametrize("is_included", [False, True])
def test_a_stray_character_is_an_error_with_its_line(is_included, tmp_path):
    (file := tmp_path / "p").write_text("p(1..2). q(X) :- p(X).\nq(X) :- p(X), X != “a”.")
    (tmp_path / "top").write_text('#include "p".')
    with pytest.raises(stablemate.InputError) as caught:
        stablemate.load(tmp_path / "top" if is_included else file)
    assert (caught.value.file, caught.value.line) == (str(file), 2)


@pytest.mark.parametrize("language", ["python", "lua"])
@pytest.mark.parametrize("is_included", [False, True])
def test_a_script_is_an_error_by_default(language, is_included, tmp_path):
    (file := tmp_path / "p").write_text(
        f"a.\n#script ({language})\nopen({str(tmp_path / 'ran')!r}, 'w')\n#end."
    )
    (tmp_path / "top").write_text('#include "p".')
    with pytest.raises(stablemate.InputError, match="scripts=True") as caught:
        stablemate.load(tmp_path / "top" if is_included else file)
    assert (caught.value.file, caught.value.line) == (str(file), 2)
    assert not (tmp_path / "ran").exists()


@pytest.mark.filterwarnings("ignore")
def test_scripts_are_found_wherever_clingo_finds_them(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s").write_text(SCRIPT)
    pieces = [
        SCRIPT,
        '#include "s".',
        "#include ",
        '"s".',
        "%",
        "%*",
        "*%",
        "\n",
        "\n",
        '"',
        "\\",
        "p(X) :- q(X).",
        "#!",
    ]
    rng, found = random.Random(1), 0
    for _ in range(3000):
        text, kinds, is_valid = "".join(["a. ", *rng.choices(pieces, k=rng.randint(1, 7)), "\n"]), set(), True
        try:
            clingo.ast.parse_string(
                text, lambda node, kinds=kinds: kinds.add(node.ast_type), logger=lambda *_: None
            )
        except RuntimeError:
            is_valid = False
        has_script, refusal = clingo.ast.ASTType.Script in kinds, ""
        try:
            stablemate.parse(text)
        except stablemate.InputError as error:
            refusal = str(error)
        # clingo runs a script even after a syntax error.
        if has_script or is_valid:
            assert ("scripts=True" in refusal) == has_script, text
        found += has_script
    assert found > 500


def test_a_script_runs_when_it_is_allowed_and_may_print_and_import(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "helper.py").write_text("print('hello')")
    (tmp_path / "s").write_text(SCRIPT.replace("import clingo", "import clingo, helper"))
    (tmp_path / "p").write_text('#include "s". { p(1..@three() + n) }.')
    assert stablemate.load(tmp_path / "p", constants={"n": 1}, scripts=True).count() == 16


@pytest.mark.parametrize(
    ("code", "cause"), [("1 / 0", "ZeroDivisionError"), ("import os; os._exit(3)", "status 3")]
)
def test_a_script_that_fails_is_an_error(code, cause):
    with pytest.raises(stablemate.InputError, match=cause):
        stablemate.parse(f"#script (python)\n{code}\n#end. a.", scripts=True)


def test_clingo_is_left_as_it_was():
    code = """
import clingo, clingo.core
before = dict(vars(clingo.core))
print(stablemate.parse(sys.argv[1] + "{ p(1..@three()) }.", scripts=True).count())
print(stablemate.parse(sys.argv[2]).count())
print(before == vars(clingo.core), "three" in globals())
try:
    clingo.Control().add(sys.argv[1])
except RuntimeError as error:
    print("python support not available" in str(error))
"""
    assert python(code, SCRIPT, CHOICE).split() == ["8", "8", "True", "False", "True"]


def test_scripts_stay_off_where_the_caller_has_turned_them_on_for_clingo():
    code = """
import clingo, clingo.script
clingo.script.enable_python()
clingo.Control().add(sys.argv[1])
print(stablemate.parse("{ p(1..@three()) }.").count())
try:
    stablemate.parse(sys.argv[1])
except stablemate.InputError as error:
    print(error.line)
"""
    assert python(code, SCRIPT).split() == ["1", "1"]


@pytest.mark.parametrize(
    "text",
    [
        "#include <incmode>.",
        "#include % the loop\n <incmode>.",
        "#script (python)\ndef main(control): control.ground([('step', [])]); control.solve()\n#end.",
        "#script (python)\nglobals()['main'] = print\n#end.",
    ],
)
@pytest.mark.parametrize("is_included", [False, True])
def test_a_program_that_drives_the_solver_is_refused(text, is_included, tmp_path):
    (tmp_path / "p").write_text(f"{text}\na.\n#program step(t). {{ b(t) }}.")
    (tmp_path / "top").write_text('#include "p".')
    with pytest.raises(stablemate.InputError, match=r"stablemate\.clingo\.Control"):
        stablemate.load(tmp_path / ("top" if is_included else "p"), scripts=True)


def test_a_ground_text_with_externals_is_read_as_clingo_does():
    assert stablemate.parse("#external e(1..2). [free] l(1,1). e(Y) :- e(X), l(X,Y).").count() == 4


@pytest.mark.parametrize("version", ["5.7.1", "6.0.0"])
def test_another_clingo_is_refused_by_name(version, tmp_path):
    (tmp_path / "clingo.py").write_text(f"__version__ = {version!r}")
    code = """
sys.path.insert(0, sys.argv[1])
print(stablemate.parse("{a}.").count())
for attempt in (lambda: stablemate.parse(sys.argv[2]), lambda: __import__("stablemate.clingo")):
    try:
        attempt()
    except stablemate.Error as error:
        print(error)
"""
    printed = python(code, tmp_path, CHOICE)
    assert printed.startswith("2\n") and printed.count(f"has clingo {version}\nhelp: pip install") == 2


@pytest.mark.parametrize("text", ["{a; b}.", CHOICE, '#include "inner".', '#include "inner".\n' + SCRIPT])
def test_no_call_overwrites_a_source(text, tmp_path):
    texts = {"top": text, "inner": '#include "innermost".', "innermost": CHOICE}
    for name, content in texts.items():
        (tmp_path / name).write_text(content)
    os.link(tmp_path / "top", tmp_path / "link")
    program = stablemate.load(tmp_path / "top", scripts=True)
    calls = [
        program.write,
        program.compile().save,
        lambda path: program.write(path, assume=program.atoms[-1]),
        lambda path: program.count(checkpoint=path),
        lambda path: program.write(tmp_path / "models", checkpoint=path),
        lambda path: program.write(path, checkpoint=tmp_path / "checkpoint"),
        pickle.loads(pickle.dumps(program)).write,
    ]
    for name in ["link", *(texts if "#include" in text else ["top"])]:
        for call in calls:
            with pytest.raises(stablemate.Error):
                call(tmp_path / name)
    assert {name: (tmp_path / name).read_text() for name in texts} == texts
    assert program.write(tmp_path / "models") == program.count()


def test_the_default_memory_keeps_within_what_slurm_grants():
    code = """
program = stablemate.load(sys.argv[1], constants={"h": 9, "w": 9})
for options in ({}, {"memory": 1 << 30}):
    try:
        print(program.compile(**options).count() > 0)
    except stablemate.Error as error:
        print("memory" in str(error) and "full")
"""
    grid = Path(__file__).parents[2] / "benches" / "encodings" / "grid-colouring.lp"
    assert python(code, grid, SLURM_MEM_PER_NODE="1").split() == ["full", "True"]
