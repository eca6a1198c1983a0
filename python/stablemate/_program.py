"""A ground program, and the methods that list, count and sample its models."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _core
from ._circuit import Circuit
from ._errors import OptionError, Stopped
from ._options import Assumptions, Format, Options, Path, Weight, Weights, literals, sampling, weight_entries
from ._results import Estimate, Interval, Table

if TYPE_CHECKING:
    from typing_extensions import Unpack

# A listing of at most so many models reuses the solver of earlier calls.
SHORT_LISTING = 1000


class Program:
    """A ground program, from `load` or `parse`. It is immutable, and can be pickled.

    Each method takes these keywords:

    threads: the number of worker threads; by default one for each CPU core.
    assume: literals such as "p(1)" and "not q", or {"q": False}, that every model must satisfy.
    project: one model for each value of the shown or projected atoms; True, "show" or "project".
        False turns off the projection that a formula declares.
    minimal, maximal: only the models whose set of shown or projected atoms is subset-minimal or -maximal.
    opt_mode: with minimize statements, "optN" for the optimal models (the default), "opt" for a sequence
        of improving models, "enum" for all with their costs, or "ignore".
    cost_bound: only the models that cost at most this, highest priority first.
    algorithm: "auto", or the name of an algorithm with a worst-case bound.
    check: verify each model against the definition of a stable model.
    memory: the limit in bytes for the counting cache or a circuit; the default respects the system's limits.
    time_limit: in seconds. At the limit `models` ends early, and other methods raise `Stopped`.
    progress: show a progress bar, in a terminal or a notebook.

    The weights that a formula declares apply to `count`, `weigh`, `marginals` and `sample`, unless the call
    passes other `weights`, or `weights=False`.
    """

    def __init__(self, program: _core.Program) -> None:
        self._program = program

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_aspif, (self._program.aspif(), self._program.made_from())

    def _search(self, options: Options, limit: int | None = None) -> _core.Search:
        keywords: dict[str, Any] = {**options, "assume": literals(options.get("assume", ()))}
        try:
            search = _core.Search(self._program, **keywords)
        except (TypeError, OverflowError) as error:
            raise OptionError(
                f"the options {options} are wrong: {error}\nhelp: see help(stablemate.Program)"
            ) from None
        if limit is not None and not 0 <= limit < 2**64:
            raise OptionError(f"limit is {limit}\nhelp: give a number of models, or 0 for all")
        return search.limit(limit) if limit else search

    @property
    def atoms(self) -> list[str]:
        """The atoms that a model can show, in the order of the columns of `table` and `arrays`."""
        return self._program.names()

    def models(self, *, limit: int | None = None, **options: Unpack[Options]) -> _core.Models:
        """Yields each model once, up to `limit` (0 means all). Dropping the iterator stops the search."""
        return self._search(options, limit).models(is_short=0 < (limit or 0) <= SHORT_LISTING)

    def satisfiable(self, **options: Unpack[Options]) -> bool:
        """Whether there is a model. Later calls reuse the prepared program and what was learned."""
        if not options.get("cost_bound") or options.get("opt_mode") == "ignore":
            return self._search(options).satisfiable()
        options["opt_mode"] = "enum"
        with self.models(limit=1, **options) as models:
            has_model = next(models, None) is not None
            if not (has_model or models.exhausted):
                raise Stopped("the time limit has passed before a model was found", None, None, None)
        return has_model

    def explain(
        self,
        assume: Assumptions = (),
        *,
        repairs: bool = False,
        threads: int | None = None,
        time_limit: float | None = None,
    ) -> Iterator[list[str]]:
        """Yields each minimal set of the `assume` literals that leaves no model.

        With `repairs`, it yields each minimal set of them whose removal leaves a model.
        """
        given = list(dict.fromkeys(literals(assume)))
        sets = self._search({"assume": given, "threads": threads, "time_limit": time_limit}).explain(repairs)
        return ([given[index] for index in indices] for indices in sets)

    def count(
        self,
        *,
        checkpoint: Path | None = None,
        weights: Literal[False] | None = None,
        **options: Unpack[Options],
    ) -> int | Any:
        """The exact number of models, without listing them. For a weighted formula, the result of `weigh`.

        With `checkpoint`, progress is saved to that file, and repeating the call resumes a stopped count.
        """
        search = self._search(options)
        # An existing checkpoint belongs to a count without weights, which is resumed as such.
        if weights is False or not search.has_weights() or (checkpoint and os.path.exists(checkpoint)):
            return search.count(checkpoint)
        if checkpoint is not None:
            raise OptionError(
                "a weighted count has no checkpoint\nhelp: weights=False ignores those of a formula"
            )
        return search.weigh(True)

    def consequences(self, kind: Literal["brave", "cautious"], **options: Unpack[Options]) -> set[str] | None:
        """The atoms shown by some model (brave) or by all models (cautious). None if there is no model."""
        with self._search(options).consequences(kind).models(is_short=True) as models:
            answers = [set(model) for model in models]
            if not models.exhausted:
                message = "the time limit has passed before the consequences were settled"
                raise Stopped(message, None, models.best, models.bounds)
        return answers[0] if answers else None

    def table(self, *, limit: int | None = None, **options: Unpack[Options]) -> Table:
        """The models as an Arrow stream, as in `polars.DataFrame(program.table())`."""
        search = self._search(options, limit)
        search.validate()
        return Table(search)

    def arrays(self, *, limit: int | None = None, **options: Unpack[Options]) -> Iterator[Any]:
        """Yields Boolean NumPy arrays, with a row for each model and a column for each of `atoms`."""
        import numpy

        width, chunks = len(self.atoms), self._search(options, limit).cells()
        return (numpy.frombuffer(cells, dtype=bool).reshape(models, width) for models, cells in chunks)

    def write(
        self,
        path: Path,
        *,
        format: Format = "lines",
        limit: int | None = None,
        checkpoint: Path | None = None,
        **options: Unpack[Options],
    ) -> int:
        """Writes the models to a file, compressed if its name says so, and returns their number.

        With `checkpoint`, repeating the call resumes a stopped or killed run, and no model is written twice.
        """
        return self._search(options, limit).write(path, format, checkpoint)

    def estimate(
        self, *, format: Format = "lines", limit: int | None = None, **options: Unpack[Options]
    ) -> Estimate:
        """Estimates the models, time and output size of `write`, within `time_limit` (default 10 seconds)."""
        time = options.pop("time_limit", None)
        bounds, count, exact = self._search(options, limit).estimate(10 if time is None else time, format)
        models, seconds, size = (Interval(*interval) for interval in bounds)
        return Estimate(models if count is None else Interval(count, count, count), seconds, size, exact)

    def compile(self, **options: Unpack[Options]) -> Circuit:
        """Compiles the models to a circuit, for repeated counts, weights, marginals and samples."""
        return Circuit(self._search(options).compile())

    def weigh(self, weights: Weights | None = None, **options: Unpack[Options]) -> Weight:
        """The sum of the models' weights. A model's weight is the product of its atoms' weights.

        `weights` is a CSV file, or maps an atom to its probability, or to a pair of weights for when it
        holds and when it does not. The result is a `Decimal` if it is too small or too large for a float.
        """
        return self._search(options).weigh(weight_entries(weights))

    @overload
    def marginals(
        self, *, weights: Literal[False] | None = None, **options: Unpack[Options]
    ) -> dict[str, int | Any]: ...
    @overload
    def marginals(self, *, weights: Weights, **options: Unpack[Options]) -> dict[str, Weight]: ...
    def marginals(
        self, *, weights: Weights | Literal[False] | None = None, **options: Unpack[Options]
    ) -> dict[str, int | Any] | dict[str, Weight]:
        """For each shown atom, the number of models that contain it, or their share of the weight.

        A share that is too small for a float is a `Decimal`.
        """
        return self.compile(**options).marginals(weights=weights)

    def sample(
        self,
        count: int = 1,
        *,
        seed: int | None = None,
        distinct: bool = False,
        weights: Weights | Literal[False] | None = None,
        **options: Unpack[Options],
    ) -> list[_core.Model]:
        """Draws `count` models, uniformly or by `weights`. The same `seed` draws the same models."""
        return self._search(options).sample(*sampling(count, seed, distinct, weights))


def _from_aspif(text: bytes, made_from: Sequence[Path] = ()) -> Program:
    return Program(_core.Program([("<pickle>", text)], made_from=made_from))
