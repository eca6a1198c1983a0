"""A control that grounds with clingo, and solves with stablemate."""

from __future__ import annotations

import sys
import time
import weakref
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NoReturn, cast

import clingo.control
from clingo import Backend, BackendType, Configuration, Observer, SolveResult, Symbol

from .. import _core
from .._errors import Error, Unsupported
from .._messages import Logger, new_control
from ._configuration import Settings, question, read_settings
from ._handle import SolveHandle
from ._model import Model, Step
from ._observing import ObserverSwitch
from ._recorder import Recorder
from ._showing import Inventory, Showing
from ._summary import summary

# A cache of parsed settings. Tools create many small controls with the same arguments, and reading the
# settings takes longer than solving one of them.
_settings_by_arguments: dict[tuple[str, ...], Settings] = {}
MOST_SETTINGS = 64


def refusal(what: str, cure: str = "use clingo.Control for this") -> Callable[..., NoReturn]:
    def refuse(*arguments: object, **keywords: object) -> NoReturn:
        """Raises `Unsupported`."""
        raise Unsupported(f"stablemate does not support {what}\nhelp: {cure}")

    return refuse


class Control(clingo.control.Control):
    """`clingo.Control`, with stablemate as its solver. Features that it lacks raise `Unsupported`."""

    # clingo's destructor reads this attribute even if the constructor has failed.
    _free = False
    # Whether other code holds clingo's pointer, and can add statements at any time.
    _is_shared = False

    def __init__(
        self, arguments: Sequence[str] = (), logger: Logger | None = None, message_limit: int = 20
    ) -> None:
        if not isinstance(arguments, Sequence):
            refusal("taking over the control of an application or a script")()
        # `--single-shot` is dropped: it only promises a single solve, and taking an `Inventory` needs a
        # second step.
        arguments = [
            word for word in arguments if not (word.startswith("--sin") and "--single-shot".startswith(word))
        ]
        if logger is None:
            super().__init__(arguments, None, message_limit)
        else:
            pointer, self._logger = new_control(arguments, logger, message_limit)
            super().__init__(pointer)
            self._free = True
        # The key into the cache of settings. None once the caller has accessed `configuration` and may have
        # changed it.
        self._arguments: tuple[str, ...] | None = tuple(arguments)
        self._recorder = Recorder(self)
        self._showing = Showing()
        super().register_observer(self._showing)
        self._observers: list[ObserverSwitch] = []
        # Whether the control has ever grounded, and whether it has done so since the last `solve`.
        self._has_grounded = self._has_grounded_in_step = False
        # Whether `_showing` may be out of date, so that an `Inventory` must correct it.
        self._needs_inventory = False
        self._keeps_enumeration = False
        self._calls = 0
        self._handle: weakref.ref[SolveHandle] | None = None
        self._is_interrupted = False
        self._summary: dict[str, Any] = {}

    @property
    def _rep(self) -> Any:
        """The C pointer. Access from another module is the only sign of a `clingo.ast.ProgramBuilder`."""
        if sys._getframe(1).f_globals is not vars(clingo.control):
            self._is_shared = True
        return self._pointer

    @_rep.setter
    def _rep(self, pointer: Any) -> None:
        self._pointer = pointer

    register_propagator = refusal("propagators")
    remove_minimize = refusal("taking back minimize statements")
    remove_project = replace_project = refusal("taking back a projection")

    def register_observer(self, observer: Observer, replace: bool = False) -> None:
        """Registers an observer as in clingo, except that `replace` is unsupported."""
        if replace:
            refusal("replacing the solver")()
        self._observers.append(ObserverSwitch(observer))
        super().register_observer(cast(Observer, self._observers[-1]))

    def register_backend(
        self,
        type: BackendType,
        file: str,
        replace: bool = False,
        reify_sccs: bool = False,
        reify_steps: bool = False,
    ) -> None:
        """Registers a backend as in clingo, except that `replace` is unsupported."""
        if replace:
            refusal("replacing the solver")()
        super().register_backend(type, file, False, reify_sccs, reify_steps)

    def add(self, *arguments: Any, **keywords: Any) -> None:
        """Adds program text as in clingo: `add(name, parameters, program)`, or `add(program)`."""
        super().add(*arguments, **keywords)
        text = keywords["program"] if "program" in keywords else arguments[-1]
        self._needs_inventory |= self._has_grounded and ("#show" in text or "#include" in text)

    def load(self, path: str) -> None:
        """Loads a file, as in clingo."""
        super().load(path)
        self._needs_inventory |= self._has_grounded

    def _note_grounding(self) -> None:
        # An atom that is mentioned but undefined stays in the grounder until the cleanup after a step.
        self._needs_inventory |= self._has_grounded_in_step or (
            self._has_grounded and not self.enable_cleanup
        )
        self._has_grounded = self._has_grounded_in_step = True

    def ground(
        self, parts: Sequence[tuple[str, Sequence[Symbol]]] = (("base", ()),), context: Any = None
    ) -> None:
        """Grounds the program parts, as in clingo."""
        self._note_grounding()
        super().ground(parts, context)

    def backend(self) -> Backend:
        """Returns a backend for adding ground statements, as in clingo."""
        self._note_grounding()
        return super().backend()

    def assign_external(self, external: Symbol | int, truth: bool | None) -> None:
        """Assigns a truth value to an external atom, as in clingo."""
        # Until the step in which an atom first appears ends, clasp lets even an undefined atom become an
        # external.
        if self._has_grounded_in_step:
            atom = None if isinstance(external, int) else self.symbolic_atoms[external]
            self._needs_inventory |= isinstance(external, int) or (atom is not None and not atom.is_external)
        super().assign_external(external, truth)

    def interrupt(self) -> None:
        """Stops the running search or, if there is none, the next one. It may be called from any thread."""
        handle = self._handle and self._handle()
        if handle and handle._result is None:
            handle._interrupt()
        else:
            self._is_interrupted = True

    @property
    def configuration(self) -> Configuration:
        """clingo's configuration object. Each `solve` uses its current values."""
        self._arguments = None
        return super().configuration

    def _settings(self) -> Settings:
        if self._arguments in _settings_by_arguments:
            return _settings_by_arguments[self._arguments]
        settings = read_settings(super().configuration)
        if self._arguments is not None and len(_settings_by_arguments) < MOST_SETTINGS:
            _settings_by_arguments[self._arguments] = settings
        return settings

    def _take_inventory(self, call: int, model: _core.Model) -> Inventory:
        """Asks clingo for all its symbols, in a solve that assumes all of `model` and so needs no search."""
        inventories: list[Inventory] = []

        def take(found: clingo.Model) -> bool:
            inventories.append(Inventory.of(found))
            return False

        if call == self._calls and not self._showing.is_step_open:
            assumed = [atom if model._holds(atom) else -atom for atom in range(1, self._recorder.atoms + 1)]
            cleans, self.enable_cleanup = self.enable_cleanup, False
            for observer in self._observers:
                observer.is_muted = True
            try:
                super().solve(assumed, on_model=take)
            finally:
                self.enable_cleanup = cleans
                for observer in self._observers:
                    observer.is_muted = False
                self._recorder.discard_step()
        if not inventories:
            raise Error(
                "the control has changed since it found this model\nhelp: take the symbols before that"
            )
        self._showing.correct(inventories[0], self.symbolic_atoms)
        self._needs_inventory = False
        return inventories[0]

    def solve(
        self,
        assumptions: Iterable[tuple[Symbol, bool] | int] = (),
        on_model: Callable[[Any], bool | None] | None = None,
        on_unsat: object = None,
        on_statistics: object = None,
        on_finish: Callable[[SolveResult], None] | None = None,
        on_core: object = None,
        on_last: Callable[[Any], None] | None = None,
        yield_: bool = False,
        async_: bool = False,
    ) -> Any:
        """Solves as in clingo: returns the `SolveResult`, or with `yield_` a `SolveHandle`."""
        refused = {
            "on_unsat": on_unsat,
            "on_statistics": on_statistics,
            "on_core": on_core,
            "async_ without yield_": async_ and not yield_,
            "another solve after one without the enumeration assumption": self._keeps_enumeration,
        }
        for name, given in refused.items():
            if given:
                refusal(name)()
        started, settings = time.perf_counter(), self._settings()
        program, assumed = self._recorder.end_step(self, list(assumptions or ()))
        self._has_grounded_in_step = False
        self._keeps_enumeration = not self.enable_enumeration_assumption
        asked = question(program, assumed, settings, self._calls)
        self._calls = call = self._calls + 1
        priorities = [] if settings.keywords["opt_mode"] == "ignore" else program.priorities()
        step = Step(self, priorities, asked, self._showing, lambda model: self._take_inventory(call, model))

        def end(result: SolveResult, last: Model | None, models: int) -> None:
            self._summary = summary(step, result, last, models, time.perf_counter() - started) | {
                "call": call - 1.0
            }
            if on_finish:
                on_finish(result)
            if last and on_last and not yield_:
                on_last(last)

        may_lack_priority = self._showing.may_lack_priority and len(priorities) > 1
        handle = SolveHandle(
            step, self._needs_inventory or self._is_shared or may_lack_priority, on_model, end
        )
        self._handle = weakref.ref(handle)
        if self._is_interrupted:
            self._is_interrupted = False
            handle._interrupt()
        if yield_:
            return handle
        try:
            return handle._finish()
        finally:
            handle._models.close()

    @property
    def statistics(self) -> dict[str, Any]:
        """A subset of clingo's statistics: only the `summary` of the last `solve`."""
        return {"summary": self._summary}
