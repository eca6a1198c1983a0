"""Reading programs, with clingo as the grounder where they have variables."""

from __future__ import annotations

import functools
import importlib.util
import os
import re
import warnings
from collections.abc import Mapping, Sequence

from . import _core
from ._errors import InputError, NeedsGrounder, OptionError
from ._options import Path
from ._program import Program

TEXT = "<string>"
PLACE = re.compile(r"^(.*?):(\d+):\d+[-:\d]*: error: ", re.MULTILINE)
PACKED = (".gz", ".zst", ".xz", ".bz2")


def load(*files: Path, constants: Mapping[str, object] | None = None) -> Program:
    """Reads one program from files: logic programs, aspif, smodels, DIMACS or OPB, compressed or not.

    `constants` are for the grounder, as in {"n": 8}. Raises `InputError`, which has the file and the line.
    """
    if not files:
        raise OptionError("load needs at least one file\nhelp: for a program in a string, use parse")
    return _read(files, constants)


def parse(text: str | bytes, *, constants: Mapping[str, object] | None = None) -> Program:
    """Like `load`, for a program in a string."""
    return _read([(TEXT, text.encode() if isinstance(text, str) else text)], constants)


def _read(sources: Sequence[Path | tuple[str, bytes]], constants: Mapping[str, object] | None) -> Program:
    definitions = [(name, str(value)) for name, value in (constants or {}).items()]
    try:
        return Program(_core.Program(sources, constants=definitions))
    except NeedsGrounder:
        pass
    is_packed = any(
        not isinstance(source, tuple) and os.fspath(source).endswith(PACKED) for source in sources
    )
    if not is_packed and importlib.util.find_spec("clingo"):
        return Program(_core.Program([("the output of clingo", _ground(sources, definitions))]))
    try:
        return Program(_core.Program(sources, constants=definitions, grounder=True))
    except NeedsGrounder as error:
        raise InputError(f"{error}\nhelp: pip install 'stablemate[clingo]'", error.file, error.line) from None


@functools.cache
def _enable_scripts() -> None:
    import clingo.script

    clingo.script.enable_python()


def _ground(sources: Sequence[Path | tuple[str, bytes]], constants: list[tuple[str, str]]) -> bytes:
    import clingo.control

    from ._recorder import Recorder

    messages: list[str] = []
    try:
        _enable_scripts()
        arguments = [f"--const={name}={value}" for name, value in constants]
        control = clingo.control.Control(
            arguments, lambda _, message: messages.append(message.replace("<block>", TEXT))
        )
        recorder = Recorder(control)
        for source in sources:
            if isinstance(source, tuple):
                control.add(source[1].decode())
            else:
                control.load(os.fspath(source))
        control.ground()
        recorder.end_step(control)
    except (RuntimeError, UnicodeDecodeError) as error:
        text = "\n".join(message.rstrip() for message in messages) or str(error)
        place = PLACE.search(text)
        raise InputError(text, place[1] if place else None, int(place[2]) if place else None) from None
    for message in messages:
        warnings.warn(message.rstrip(), stacklevel=4)
    return recorder.aspif()
