"""Keeping the extra step that `_showing` describes from the user's observers."""

from __future__ import annotations

from typing import Any

from clingo import Observer

STEP_EVENTS = ("begin_step", "assume", "end_step")


class ObserverSwitch:
    """Passes calls on to an observer, except those about a step while `is_muted`."""

    def __init__(self, observer: Observer) -> None:
        self._observer = observer
        self.is_muted = False

    def __getattr__(self, name: str) -> Any:
        method = getattr(self._observer, name)
        # clingo then spares the calls of a method that does nothing.
        if getattr(method, "__func__", method) is getattr(Observer, name, None):
            raise AttributeError(name)
        if name not in STEP_EVENTS:
            return method
        return lambda *arguments: None if self.is_muted else method(*arguments)
