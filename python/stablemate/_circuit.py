"""Compiled models."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal, overload

from . import _core
from ._options import Path, Weight, Weights, literals, sampling, weight_entries


class Circuit:
    """The models of a program in a form that answers many questions quickly. See `Program.compile`.

    Each method takes `assume`, with literals such as "p(1)" and "not q".
    """

    def __init__(self, circuit: _core.Circuit) -> None:
        self._circuit = circuit

    @classmethod
    def load(cls, path: Path) -> Circuit:
        """Reads a file that `save` or `stablemate compile` has written."""
        return cls(_core.Circuit.open(path))

    def save(self, path: Path) -> None:
        """Writes it to a file, which later releases read too."""
        self._circuit.save(path)

    def _under(self, assume: str | Iterable[str]) -> _core.Circuit:
        assumed = literals(assume)
        return self._circuit.assume(assumed) if assumed else self._circuit

    def count(self, *, weights: Literal[False] | None = None, assume: str | Iterable[str] = ()) -> int | Any:
        """As `Program.count`."""
        circuit = self._under(assume)
        return circuit.weigh(True) if weights is None and circuit.has_weights() else circuit.count()

    def weigh(self, weights: Weights | None = None, *, assume: str | Iterable[str] = ()) -> Weight:
        """As `Program.weigh`."""
        return self._under(assume).weigh(weight_entries(weights))

    @overload
    def marginals(
        self, *, weights: Literal[False] | None = None, assume: str | Iterable[str] = ()
    ) -> dict[str, int | Any]: ...
    @overload
    def marginals(self, *, weights: Weights, assume: str | Iterable[str] = ()) -> dict[str, Weight]: ...
    def marginals(
        self, *, weights: Weights | Literal[False] | None = None, assume: str | Iterable[str] = ()
    ) -> dict[str, int | Any] | dict[str, Weight]:
        """As `Program.marginals`."""
        circuit = self._under(assume)
        if weights is False or (weights is None and not circuit.has_weights()):
            return dict(circuit.marginals())
        return dict(circuit.shares(weight_entries(weights)))

    def sample(
        self,
        count: int = 1,
        *,
        seed: int | None = None,
        distinct: bool = False,
        weights: Weights | Literal[False] | None = None,
        assume: str | Iterable[str] = (),
    ) -> list[_core.Model]:
        """As `Program.sample`."""
        return self._under(assume).sample(*sampling(count, seed, distinct, weights))
