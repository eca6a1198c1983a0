"""Replaces `clingo.control`."""

from clingo import BackendType

from ._control import Control

__all__ = ["BackendType", "Control"]
