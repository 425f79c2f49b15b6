"""A kernel bound to a search: its state, its options, and its compiled code."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from ctlea.operators.engine.context import Context
from ctlea.operators.engine.guards import REQUIREMENTS
from ctlea.operators.engine.handle import Need
from ctlea.operators.engine.machine.arguments import Arguments, Closure, Closures
from ctlea.operators.engine.roles.adapters import Adapter, Parts
from ctlea.operators.engine.roles.building import (
    BUILT,
    Blueprint,
    Code,
    KernelReach,
    build,
    needs_of_built_in,
)
from ctlea.operators.engine.roles.conversion import out_of_domain
from ctlea.operators.engine.roles.kernels import (
    Kernel,
    PlugIn,
    State,
    is_built_in,
    plug_ins_among,
    shared,
)
from ctlea.operators.engine.state import (
    BAD_FITNESS,
    BAD_ORDER,
    BAD_OUTPUT,
    BAD_ROW,
    RUNNING,
    Population,
)
from ctlea.operators.engine.tabu_list import record_answer
from ctlea.problems.errors import InputError


class Bound(ABC):
    """A registered kernel. Each role has a subclass, which is called as DEAP calls that role."""

    role: ClassVar[str]
    adapt: ClassVar[Callable[[Parts], Adapter]]
    arrays: ClassVar[tuple[Any, ...]]
    """The types of the role's own parameters, after the run."""

    def __init__(self, kernel: Kernel, context: Context, options: Mapping[str, Any]) -> None:
        self.kernel, self.context, self.given = kernel, context, dict(options)
        self.options = kernel.encode(self.role, options)
        self.functions = (kernel.function, *(p.function for p in plug_ins_among(self.options)))
        self.built_in = all(map(is_built_in, self.functions))
        self.state_key = object()
        self._prepared_for: object = None
        self._code: Code | None = None
        self._needs: list[Need] = []
        if self.built_in:  # a user's helpers need not be defined yet
            self._needs = needs_of_built_in(self.functions)
            context.provide(REQUIREMENTS.intersection(self._needs), kernel.name)

    def __repr__(self) -> str:
        return repr(self.kernel)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.kernel, self.context, self.given)

    def __call__(self, *args: Any, **options: Any) -> Any:
        with self.context.lock:  # a toolbox's `map` may use threads
            return (self.with_options(options) if options else self).apply(*args)

    def with_options(self, options: Mapping[str, Any]) -> "Bound":
        twin = type(self)(self.kernel, self.context, {**self.given, **options})
        twin.state_key = self.state_key
        return twin

    @abstractmethod
    def apply(self, *args: Any, **_: Any) -> Any:
        """Call the kernel with the arguments that DEAP gives this role."""

    def prepare(self) -> None:
        """Make the kernel's state, once in a run, and the tables that the toolkit needs."""
        context, kernel = self.context, self.kernel
        if self._prepared_for == (context.identity, context.run.costs is None):
            context.provide(self._needs, kernel.name)
            return
        users_code = None
        if not self.built_in:  # its globals may have changed since the last run, as in a notebook
            reach = KernelReach(self.functions)
            self._needs, users_code = reach.needs, reach.digest
        context.provide(self._needs, kernel.name)
        values = self._state_and_options(kernel.state, self.options, self.state_key)
        try:
            self.arguments = Arguments(values)
        except InputError as error:
            raise InputError(f"the state of {kernel.name} ({kernel.place}): {error}") from None
        layout, run_type = self.arguments.layout, context.run._numba_type_
        self._blueprint = Blueprint(
            kernel, type(self).adapt, self.arrays, layout, run_type, users_code
        )
        self._prepared_for = (context.identity, context.run.costs is None)
        self._code = BUILT.get(self._blueprint)

    def _state_and_options(
        self, state: State | None, options: tuple[Any, ...], key: object
    ) -> tuple[Any, ...]:
        """The last arguments of the kernel or of a plug-in. The context keeps each state by key."""
        states, values = self.context.states, []
        if state:
            own = state if isinstance(state, shared) else (key, id(state))
            if own not in states:
                states[own] = state(self.context.problem)
            values.append(states[own])
        for place, option in enumerate(options):
            if isinstance(option, PlugIn):
                added = self._state_and_options(option.state, option.options, (key, place))
                option = Closure(option.function, added)
            elif isinstance(option, tuple):
                option = Closures(self._state_and_options(None, option, (key, place)))
            values.append(option)
        return tuple(values)

    @property
    def ready(self) -> bool:
        """Whether a call would start at once."""
        self.prepare()
        return self._code is not None

    def compile(self) -> Code:
        self.prepare()
        if self._code is None:
            with self.context.off_the_clock():
                self._code = BUILT.get(self._blueprint) or build(self._blueprint, self.context.run)
        return self._code

    def run_kernel(self, parents: Population, offspring: Population) -> None:
        context = self.context
        call = self.compile().call
        if context.tabu == "labels":
            context.make_room_for_labels(len(offspring.label))
        while True:
            try:
                call(context.run, parents, offspring, self.arguments.address)
            except Exception as error:
                raise self.blamed(error) from None
            if context.status_cells.outcome[0] == BAD_OUTPUT:
                raise self.bad_output()
            if not (context.network.costly and self._answer()):
                return

    def _answer(self) -> bool:
        """Call the lazy predicate that the kernel asked for. Returns whether it must rerun."""
        context, buffers = self.context, self.context.run.buffers.state
        if buffers.wanted < 0:
            return False
        question, buffers.wanted = (
            (int(buffers.wanted), int(buffers.wanted_a), int(buffers.wanted_b)),
            -1,
        )
        record_answer(context.run, *question, context.compiled.lazy_conflict(*question))
        return self.role == "evaluate"

    def blamed(self, error: Exception) -> Exception:
        """Add the kernel's name and place to its error, since machine code leaves no traceback."""
        if getattr(error, "located", False):  # it names a rule, which is the place at fault
            return error
        where = f"in the kernel {self.kernel.name} ({self.kernel.place})"
        if len(error.args) == 1 and isinstance(error.args[0], str):
            error.args = (f"{error.args[0]}, {where}",)
        else:
            error.add_note(where)
        return error

    def bad_output(self) -> InputError:
        """The error for a kernel's invalid output. It clears the flag that halted the run."""
        status, buffers = self.context.status, self.context.run.buffers.state
        status.outcome, status.halt = RUNNING, 0
        variable, value = int(buffers.bad_variable), int(buffers.bad_value)
        causes = {
            BAD_ROW: f"a selection chose {value}, which is not in the population",
            BAD_ORDER: f"an order must hold each variable once, but {value} is extra",
            BAD_FITNESS: "a fitness is NaN",
        }
        cause = causes.get(variable) or out_of_domain(self.context, variable, value)
        return InputError(f"{cause}, in the kernel {self.kernel.name} ({self.kernel.place})")
