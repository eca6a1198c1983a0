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
from ._handle import Ending, SolveHandle
from ._model import Model, Step, program_literal
from ._observing import ObserverSwitch
from ._recorder import Recorder
from ._showing import Inventory, Showing
from ._statistics import Statistics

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
        # How many steps in a row have had only assumptions and the values of externals,
        # and whether a backend has to be given each step.
        self._empty_steps, self._has_backend = -1, False
        # The values that only the solver has been given so far, by the literals of their externals.
        self._deferred: dict[int, bool | None] = {}
        self._has_assigned = self._has_removed_costs = self._has_removed_projection = False
        # The settings that the solver has.
        self._configured: tuple[_core.Solver, Settings] | None = None
        self._calls = 0
        self._handle: weakref.ref[SolveHandle] | None = None
        self._is_interrupted = False
        self._statistics_of_calls = Statistics()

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
        self._has_backend = True
        super().register_backend(type, file, False, reify_sccs, reify_steps)

    def add(self, *arguments: Any, **keywords: Any) -> None:
        """Adds program text as in clingo: `add(name, parameters, program)`, or `add(program)`."""
        super().add(*arguments, **keywords)
        self._empty_steps = -1
        text = keywords["program"] if "program" in keywords else arguments[-1]
        self._needs_inventory |= self._has_grounded and ("#show" in text or "#include" in text)

    def load(self, path: str) -> None:
        """Loads a file, as in clingo."""
        super().load(path)
        self._empty_steps = -1
        self._needs_inventory |= self._has_grounded

    def load_aspif(self, paths: Sequence[str]) -> None:
        """Loads ground programs, as in clingo."""
        self._open_step()
        super().load_aspif(paths)

    @property
    def _is_idle(self) -> bool:
        """Whether clingo can be left out of a step that only has assumptions and the values of externals."""
        is_watched = self._is_shared or self._has_backend or self._observers
        # clingo cleans up after a step when it begins the next. After that, an empty step changes nothing.
        return self._empty_steps > 0 and not (self._showing.is_step_open or is_watched)

    def _give_deferred(self) -> None:
        deferred, self._deferred = self._deferred, {}
        for literal, truth in deferred.items():
            super().assign_external(literal, truth)

    def _open_step(self) -> None:
        """Brings clingo up to date, before a change that the next `solve` has to fetch from it."""
        self._give_deferred()
        self._empty_steps = -1

    def _note_grounding(self) -> None:
        self._open_step()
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
        self._has_assigned, truth = True, None if truth is None else bool(truth)
        literal = self._program_atom(external) if self._is_idle else 0
        if literal > 0 and self._recorder.solver.assign_external(literal, truth):
            self._deferred[literal] = truth
            return
        self._give_deferred()
        # Until the step in which an atom first appears ends, clasp lets even an undefined atom become an
        # external.
        if self._has_grounded_in_step:
            atom = None if isinstance(external, int) else self.symbolic_atoms[external]
            self._needs_inventory |= isinstance(external, int) or (atom is not None and not atom.is_external)
        super().assign_external(external, truth)

    def release_external(self, external: Symbol | int) -> None:
        """Makes an external atom false for good, as in clingo."""
        self._open_step()
        super().release_external(external)

    def remove_minimize(self) -> None:
        """Removes all minimize statements so far, as in clingo."""
        self._open_step()
        super().remove_minimize()
        self._showing.remove_minimize()
        self._has_removed_costs = True

    def _update_project(self, atoms: Sequence[Symbol | int], append: bool) -> None:
        self._open_step()
        if not append:
            self._showing.projected, self._has_removed_projection = None, True
        super()._update_project([atom for atom in map(self._program_atom, atoms) if atom], append)

    @property
    def is_conflicting(self) -> bool:
        """Whether the program is known to have no model, whatever is assumed or added."""
        return super().is_conflicting or self._recorder.solver.is_refuted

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

    def _end_step(self, assumptions: list[tuple[Symbol, bool] | int]) -> list[int]:
        """Brings the solver up to date, and returns the literals to assume."""
        if self._is_idle:
            atoms = self.symbolic_atoms
            literals = [program_literal(atoms, given) for given in assumptions]
            # The versions of clingo differ on a symbol that is no atom, so clingo translates that itself.
            if None not in literals:
                return cast(list[int], literals)
        self._give_deferred()
        assumed = self._recorder.end_step(self, assumptions)
        if self._has_removed_costs:
            self._recorder.solver.replace_costs(self._showing.costs)
        if self._has_removed_projection:
            projected = self._showing.projected
            self._recorder.solver.replace_projection(None if projected is None else sorted(projected))
        self._has_removed_costs = self._has_removed_projection = False
        self._empty_steps += 1
        return assumed

    def _configure(self, settings: Settings) -> _core.Solver:
        solver = self._recorder.solver
        if self._configured != (solver, settings):
            solver.configure(**settings.keywords)
            self._configured = solver, settings
        return solver

    def _witness(self, settings: Settings, assumed: list[int]) -> _core.Found | None:
        """A stable model, after a call that has computed consequences."""
        plain = settings._replace(keywords=settings.keywords | {"enum_mode": "auto"})
        call = self._configure(plain).start(assumed, "models", 1)
        try:
            while (found := call.poll()) is False:
                pass
            return found
        finally:
            call.end()

    def _take_inventory(self, call: int, stable: Callable[[], _core.Found | None]) -> Inventory:
        """Asks clingo for all its symbols, in a solve that assumes a whole model and so needs no search."""
        inventories: list[Inventory] = []

        def take(found: clingo.Model) -> bool:
            inventories.append(Inventory.of(found))
            return False

        is_unchanged = call == self._calls and not (self._showing.is_step_open or self._has_assigned)
        if is_unchanged and (model := stable()):
            atoms = range(1, self._recorder.solver.atoms + 1)
            assumed = [atom if model.holds(atom) else -atom for atom in atoms]
            cleans, self.enable_cleanup = self.enable_cleanup, False
            for observer in self._observers:
                observer.is_muted = True
            try:
                self._give_deferred()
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
        on_unsat: Callable[[Sequence[int]], None] | None = None,
        on_statistics: object = None,
        on_finish: Callable[[SolveResult], None] | None = None,
        on_core: Callable[[Sequence[int]], None] | None = None,
        on_last: Callable[[Any], None] | None = None,
        yield_: bool = False,
        async_: bool = False,
    ) -> Any:
        """Solves as in clingo: returns the `SolveResult`, or with `yield_` or `async_` a `SolveHandle`."""
        if on_statistics:
            refusal("on_statistics")()
        if self._keeps_enumeration:
            refusal("another solve after one without the enumeration assumption")()
        if earlier := self._handle and self._handle():
            earlier._supersede()
        started, settings = time.perf_counter(), self._settings()
        assumed = self._end_step(list(assumptions or ()))
        self._has_grounded_in_step = self._has_assigned = False
        self._keeps_enumeration = not self.enable_enumeration_assumption
        solver = self._configure(settings)
        priorities = [] if settings.keywords["opt_mode"] == "ignore" else solver.priorities()
        asked = question(settings, bool(priorities))
        # The number of the call varies the seed, so that each call gets other random signs.
        signs = settings.signs and (settings.signs[0], settings.signs[1] + (self._calls << 32))
        is_check = asked.limit == 1 and not (on_model or on_last or yield_ or async_ or priorities)
        kind = "check" if is_check else "approaches" if asked.has_approaches else "models"
        call = solver.start(assumed, kind, asked.limit, signs)
        self._calls = number = self._calls + 1

        def take_inventory(model: _core.Found | None) -> Inventory:
            return self._take_inventory(number, lambda: model or self._witness(settings, assumed))

        step = Step(self, call, is_check, assumed, priorities, asked, self._showing, take_inventory)

        def end(result: SolveResult, ending: Ending, last: Model | None, models: int) -> None:
            self._statistics_of_calls.record(
                step, result, ending, last, models, time.perf_counter() - started
            )
            if on_finish:
                on_finish(result)
            if on_core and result.unsatisfiable and not (yield_ or async_):
                on_core(step.assumed_among(ending.core))
            if last and on_last and not (yield_ or async_):
                on_last(last)

        may_lack_priority = self._showing.may_lack_priority and len(priorities) > 1
        needs_inventory = self._needs_inventory or self._is_shared or may_lack_priority
        handle = SolveHandle(step, needs_inventory, on_model, on_unsat, end)
        self._handle = weakref.ref(handle)
        if self._is_interrupted:
            self._is_interrupted = False
            handle._interrupt()
        if async_:
            handle._make_asynchronous(yield_)
        return handle if yield_ or async_ else handle._finish()

    @property
    def statistics(self) -> dict[str, Any]:
        """A subset of clingo's statistics. `problem` describes the program as clasp has preprocessed it."""
        tree = self._statistics_of_calls.tree()
        if self._statistics_of_calls.calls and not self._showing.is_step_open:
            tree["problem"] = super().statistics["problem"]
        return tree
