"""Hides from the user's observers the extra solve step that takes an inventory (see `_showing`)."""

from __future__ import annotations

from typing import Any

from clingo import Observer

STEP_EVENTS = ("begin_step", "assume", "end_step")


class ObserverSwitch:
    """Forwards calls to an observer, but drops the `STEP_EVENTS` while `is_muted`."""

    def __init__(self, observer: Observer) -> None:
        self._observer = observer
        self.is_muted = False

    def __getattr__(self, name: str) -> Any:
        method = getattr(self._observer, name)
        # Hide a method that the observer does not override, so that clingo does not call it at all.
        if getattr(method, "__func__", method) is getattr(Observer, name, None):
            raise AttributeError(name)
        if name not in STEP_EVENTS:
            return method
        return lambda *arguments: None if self.is_muted else method(*arguments)
