"""Reading programs, with clingo as the grounder where they have variables."""

from __future__ import annotations

import functools
import importlib.util
import os
import pathlib
import re
import warnings
from collections.abc import Mapping, Sequence

from . import _core
from ._errors import InputError, NeedsGrounder, OptionError
from ._options import Path
from ._program import Program

TEXT = "<string>"
PLACE = re.compile(r"^(.*?):(\d+):\d+[-:\d]*: error: ", re.MULTILINE)
# Marks of byte order, UTF-16 without one, and the compressions. clingo knows none of them.
ENCODED = re.compile(rb"[\x80-\xff\x1f]|.?\0|\(\xb5/|[P-_]\*M\x18|BZh.1A", re.DOTALL)
MAIN = re.compile(rb"^\s*(def|function)\s+main\s*\(", re.MULTILINE)
HEAD_BYTES = 1 << 16

Source = Path | tuple[str, bytes]


def load(*files: Path, constants: Mapping[str, object] | None = None) -> Program:
    """Reads one program from files: logic programs, aspif, smodels, DIMACS or OPB, compressed or not.

    `constants` are for the grounder, as in {"n": 8}. Raises `InputError`, which has the file and the line.
    """
    if not files:
        raise OptionError("load needs at least one file\nhelp: for a program in a string, use parse")
    return _read([_rereadable(file) for file in files], constants)


def parse(text: str | bytes, *, constants: Mapping[str, object] | None = None) -> Program:
    """Like `load`, for a program in a string."""
    return _read([(TEXT, text.encode() if isinstance(text, str) else text)], constants, allow_empty=True)


def _rereadable(file: Path) -> Source:
    """A pipe would be empty by the time that the grounder reads it."""
    path = pathlib.Path(file)
    return (os.fspath(file), path.read_bytes()) if path.is_fifo() or path.is_char_device() else file


def _is_plain(source: Source) -> bool:
    """Whether clingo's module reads it as the command does.

    A comment would swallow lines that end in a lone carriage return, and a script's `main` would not run.
    """
    if isinstance(source, tuple):
        head = source[1]
    else:
        with open(source, "rb") as file:
            head = file.read(HEAD_BYTES)
    return not ENCODED.match(head) and (b"\n" in head or b"\r" not in head) and not MAIN.search(head)


def _read(
    sources: Sequence[Source], constants: Mapping[str, object] | None, allow_empty: bool = False
) -> Program:
    definitions = [(name, str(value)) for name, value in (constants or {}).items()]
    try:
        return Program(_core.Program(sources, constants=definitions, allow_empty=allow_empty))
    except NeedsGrounder:
        pass
    if importlib.util.find_spec("clingo") and all(map(_is_plain, sources)):
        return Program(_core.Program([("the output of clingo", _ground(sources, definitions))]))
    try:
        return Program(_core.Program(sources, constants=definitions, grounder=True))
    except NeedsGrounder as error:
        cure = "pip install 'stablemate[clingo]'"
        if importlib.util.find_spec("clingo"):
            cure = "this text needs clingo as a command, so put the folder of this Python on PATH"
        raise InputError(f"{error}\nhelp: {cure}", error.file, error.line) from None


@functools.cache
def _prepare_clingo() -> None:
    import clingo.core
    import clingo.script

    clingo.script.enable_python()
    strict = vars(clingo.core)["_to_str"]

    def lenient(message: object) -> object:
        """clingo cuts its messages inside characters, and ends the process if it then cannot decode one."""
        try:
            return strict(message)
        except UnicodeDecodeError as error:
            return error.object.decode(errors="replace")

    vars(clingo.core)["_to_str"] = lenient


def _ground(sources: Sequence[Source], constants: list[tuple[str, str]]) -> bytes:
    import clingo.control

    from ._aspif_file import AspifFile

    messages: list[str] = []
    try:
        _prepare_clingo()
        arguments = [f"--const={name}={value}" for name, value in constants]
        control = clingo.control.Control(
            arguments, lambda _, message: messages.append(message.replace("<block>", TEXT))
        )
        aspif = AspifFile(control, replace=True)
        for source in sources:
            if isinstance(source, tuple):
                control.add(source[1].decode())
            else:
                control.load(os.fspath(source))
        control.ground()
        control.solve()
        # clingo 5.8.0 flushes its aspif only when the control is freed.
        del control
    except (RuntimeError, UnicodeDecodeError) as error:
        text = "\n".join(message.rstrip() for message in messages) or str(error)
        place = PLACE.search(text)
        raise InputError(text, place[1] if place else None, int(place[2]) if place else None) from None
    for message in messages:
        warnings.warn(message.rstrip(), stacklevel=4)
    return aspif.take()
