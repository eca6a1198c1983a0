"""Reading programs, with clingo as the grounder where they have variables."""

from __future__ import annotations

import functools
import importlib.util
import re
from collections.abc import Mapping, Sequence

from . import _core
from ._errors import InputError, NeedsGrounder, OptionError
from ._options import Path
from ._program import Program
from ._version import require_clingo

# Matches the file and line in one of clingo's error messages.
PLACE = re.compile(r"^\s*(.*?):(\d+):\d+[-:\d]*: error: ", re.MULTILINE)


def load(*files: Path, constants: Mapping[str, object] | None = None, scripts: bool = False) -> Program:
    """Reads one program from files: logic programs, aspif, smodels, DIMACS or OPB, compressed or not.

    `constants` are passed to the grounder, as in {"n": 8}. A `#script` is an error unless `scripts` is true,
    in which case it runs in a child process. Invalid input raises `InputError`, with the file and the line.
    """
    if not files:
        raise OptionError("load needs at least one file\nhelp: for a program in a string, use parse")
    return _read(files, constants, scripts, allow_empty=False)


def parse(
    text: str | bytes, *, constants: Mapping[str, object] | None = None, scripts: bool = False
) -> Program:
    """Like `load`, for a program in a string."""
    source = ("<string>", text.encode() if isinstance(text, str) else text)
    return _read([source], constants, scripts, allow_empty=True)


@functools.cache
def _has_clingo() -> bool:
    return importlib.util.find_spec("clingo") is not None


def _ground(
    constants: list[tuple[str, str]],
    files: list[str],
    text: bytes,
    include_path: str | None,
    has_script: bool,
) -> tuple[bytes | None, str]:
    """Grounds with clingo, which is imported only when a program needs it."""
    require_clingo()
    from ._grounding import Request, ground

    return ground(Request(constants, files, text, include_path, has_script))


def _read(
    sources: Sequence[Path | tuple[str, bytes]],
    constants: Mapping[str, object] | None,
    scripts: bool,
    allow_empty: bool,
) -> Program:
    definitions = [(name, str(value)) for name, value in (constants or {}).items()]
    ground = functools.partial(_ground, definitions) if _has_clingo() else None
    try:
        return Program(
            _core.Program(
                sources, constants=definitions, ground=ground, scripts=scripts, allow_empty=allow_empty
            )
        )
    except NeedsGrounder as error:
        raise InputError(f"{error}\nhelp: pip install 'stablemate[clingo]'", error.file, error.line) from None
    except InputError as error:
        # The library locates errors in the given sources. For an included file, only clingo's message has the
        # location.
        if error.file is None and (place := PLACE.search(str(error))):
            error.file, error.line = place[1], int(place[2])
        raise
