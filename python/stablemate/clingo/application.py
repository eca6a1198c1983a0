"""Replaces `clingo.application`. `clingo_main` is unsupported, since it would solve with clasp."""

from clingo import Application, ApplicationOptions, Flag

from ._control import refusal

__all__ = ["Application", "ApplicationOptions", "Flag", "clingo_main"]

clingo_main = refusal(
    "clingo_main, in which clingo makes the control and prints clasp's results",
    "make a stablemate.clingo.Control and pass it to the application's `main`, or use clingo.clingo_main",
)
