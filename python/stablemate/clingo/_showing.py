"""Hiding the atoms that a control had before its first `#show` of a predicate.

clingo hides them, but its output statements for them have been written by then.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

import clingo

Signature = tuple[str, int, bool]

# Comments and strings match too, so that what is in them does not.
DIRECTIVE = re.compile(
    rb"""%\*.*?\*% | %[^\n]* | "(?:[^"\\\n]|\\.)*" | \#script\b.*?\#end
    | \#include \s* "(?P<include>[^"\n]*)"
    | (?P<show>\#show) \s*
      (?: (?P<minus>-?) \s* (?P<name>[_']*[a-z][\w']*) \s* / \s* (?P<arity>\d+) \s* )? \.""",
    re.DOTALL | re.VERBOSE,
)
OUTPUT = re.compile(rb"^4 \d+ ([^\n]*?) (?:0|1 \d+)\n", re.MULTILINE)
NOTHING = ("", 0, True)


def _signatures(text: bytes, folder: Path, seen: set[Path]) -> Iterator[Signature]:
    for found in DIRECTIVE.finditer(text) if b"#show" in text or b"#include" in text else ():
        if found["show"]:
            yield (
                (found["name"].decode(), int(found["arity"]), not found["minus"])
                if found["name"]
                else NOTHING
            )
        elif found["include"]:
            name = Path(found["include"].decode())
            yield from _signatures_of_file(name if name.exists() else folder / name, seen)


def _signatures_of_file(file: Path, seen: set[Path]) -> Iterator[Signature]:
    if file.is_file() and file.resolve() not in seen:
        seen.add(file.resolve())
        yield from _signatures(file.read_bytes(), file.parent, seen)


class Showing:
    """Follows the `#show` statements of the texts that a control has parsed."""

    def __init__(self) -> None:
        self._shows_all = True
        self._hidden: dict[Signature, list[bytes]] = {}

    def follow(self, source: str | Path, control: clingo.Control) -> bool:
        """Takes a text or a file. Returns whether other atoms are hidden now."""
        if not self._shows_all and not self._hidden:
            return False
        is_text = isinstance(source, str)
        shown = set(
            _signatures(str(source).encode(), Path(), set())
            if is_text
            else _signatures_of_file(Path(source), set())
        )
        if shown and self._shows_all:
            self._shows_all, atoms = False, control.symbolic_atoms
            for signature in set(atoms.signatures) - shown:
                if names := [str(atom.symbol).encode() for atom in atoms.by_signature(*signature)]:
                    self._hidden[signature] = names
            return bool(self._hidden)
        back = shown & self._hidden.keys()
        for signature in back:
            del self._hidden[signature]
        return bool(back)

    def apply(self, aspif: bytes) -> bytes:
        """Drops the first statement for each hidden atom. Any later one is that of a term."""
        names = {name for names in self._hidden.values() for name in names}

        def keep(statement: re.Match[bytes]) -> bytes:
            is_hidden = statement[1] in names
            names.discard(statement[1])
            return b"" if is_hidden else statement[0]

        return OUTPUT.sub(keep, aspif) if names else aspif
