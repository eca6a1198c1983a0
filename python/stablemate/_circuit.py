"""The models of a program, compiled to a circuit."""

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
        """Writes the circuit to a file, which later releases can also read."""
        self._circuit.save(path)

    def _under(self, assume: str | Iterable[str]) -> _core.Circuit:
        assumed = literals(assume)
        return self._circuit.assume(assumed) if assumed else self._circuit

    def count(self, *, weights: Literal[False] | None = None, assume: str | Iterable[str] = ()) -> int | Any:
        """The exact number of models, or their total weight for a weighted formula. See `Program.count`."""
        circuit = self._under(assume)
        return circuit.weigh(True) if weights is None and circuit.has_weights() else circuit.count()

    def weigh(self, weights: Weights | None = None, *, assume: str | Iterable[str] = ()) -> Weight:
        """The sum of the models' weights. See `Program.weigh`."""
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
        """For each shown atom, its number of models or its share of the weight. See `Program.marginals`."""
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
        """Draws `count` models, uniformly or by `weights`. See `Program.sample`."""
        return self._under(assume).sample(*sampling(count, seed, distinct, weights))
