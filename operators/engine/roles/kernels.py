"""`@kernel`: a function as an operator of the compiled loop. Ours are made in the same way."""

import dis
import inspect
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields
from functools import partial
from typing import Any, NamedTuple, overload

from ctlea.operators.engine.machine.user_functions import UNSEEDED, place_of
from ctlea.operators.engine.roles.options import Choice, Number, encode_number
from ctlea.problems.errors import InputError, unknown
from ctlea.problems.problem import Problem

State = Callable[[Problem], Any]
PARAMETERS = {
    "individual": ("run", "label"),
    "evaluate": ("run", "label", "violated"),
    "select": ("run", "fitness", "chosen"),
    "mate": ("run", "one", "other"),
    "move": ("run", "label", "violated"),
    "survive": ("run", "labels", "fitness", "chosen"),
}
"""What a kernel of each role is given. `improve`, or any other name, is as `move`."""


@dataclass(frozen=True)
class shared:
    """A function for `state=` whose arrays all the operators that name it have in common."""

    function: State

    def __call__(self, problem: Problem) -> Any:
        return self.function(problem)


@dataclass(eq=False, repr=False)
class Kernel:
    """A function marked with `@kernel`. Registering it binds it to a toolbox's problem."""

    function: Any
    _: KW_ONLY
    state: State | None = None
    role: str | None = None
    options: Mapping[str, Number | Choice] = field(default_factory=dict)
    needs_violated: bool = True
    orders: bool = False

    def __post_init__(self) -> None:
        self.function = function = getattr(self.function, "py_func", self.function)
        if not inspect.isfunction(function):
            raise InputError(f"@kernel goes on a function, not {function!r}; write state=...")
        self.name = self.__name__ = function.__name__
        self.__module__, self.__doc__ = function.__module__, function.__doc__
        self.built_in = is_built_in(function)
        if not function.__qualname__.endswith(".function"):
            function.__qualname__ += ".function"  # where pickle will now find it
        self._parameters = inspect.signature(function).parameters
        self.does_nothing = _is_empty(function)
        """Then the loops need not copy individuals for it."""
        if "random" in function.__code__.co_names:
            raise InputError(f"the kernel {self.name} {UNSEEDED}")
        if self.state is not None and not callable(self.state):
            raise InputError(f"state= of {self.name} must be a function of the problem")
        if self.role is not None and self.role not in (*PARAMETERS, "improve"):
            raise unknown("role", self.role, (*PARAMETERS, "improve"))
        if len(self._parameters) < 2:
            raise InputError(f"the kernel {self.name} needs the parameters of a role, run first")
        for name, allowed in self.options.items():
            if name not in self._parameters:
                raise unknown(f"parameter of {self.name}", name, self._parameters)
            if not isinstance(allowed, Number | Choice):
                raise InputError(
                    f"options= of {self.name} needs a Number(least, most) or a Choice(*names) for "
                    f"{name}, not {allowed!r}"
                )

    def __repr__(self) -> str:
        return f"<operator {self.name}>"

    def __reduce__(self) -> str | tuple[Any, ...]:
        if self.built_in:
            return self.name
        settings = {each.name: getattr(self, each.name) for each in fields(self)[1:]}
        return partial(Kernel, **settings), (self.function,)

    def __call__(self, *args: object, **options: object) -> Any:
        raise InputError(f"register {self.name} in a toolbox from make_toolbox, and call it there")

    @property
    def place(self) -> str:
        return place_of(self.function)

    @property
    def compiled_as(self) -> Any:
        """What is compiled when another kernel calls this one."""
        return self.function

    def defaults(self, role: str | None = None) -> dict[str, Any]:
        """Its options in this role. They follow the role's own parameters, and the state."""
        role = role or self.role or "move"
        expected = [*PARAMETERS.get(role, PARAMETERS["move"]), *["state"] * bool(self.state)]
        parameters = list(self._parameters.values())
        required = sum(p.default is p.empty for p in parameters)
        positional = all(p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD) for p in parameters)
        if required < len(expected) or not positional:
            raise InputError(
                f"{self.name} cannot be registered as {role}, which takes f({', '.join(expected)}) "
                "and then options"
            )
        return {p.name: p.default for p in parameters[len(expected) :]}

    def encode(self, role: str, given: Mapping[str, Any]) -> tuple[Any, ...]:
        """The options as the kernel takes them: numbers, plug-ins and tuples of plug-ins."""
        return _encoded(self.name, self.defaults(role), self.options, given)


class PlugIn(NamedTuple):
    """A function that is given to a kernel as an option, with its own state and options."""

    function: Any
    state: State | None
    options: tuple[Any, ...]

    def __repr__(self) -> str:
        return f"{self.function.__name__}{self.options}"


def plug_ins_among(options: tuple[Any, ...]) -> list[PlugIn]:
    """With the plug-ins that these have in their turn."""
    found = []
    for option in options:
        if isinstance(option, PlugIn):
            found += [option, *plug_ins_among(option.options)]
        elif isinstance(option, tuple):
            found += plug_ins_among(option)
    return found


def _encoded(
    owner: str,
    defaults: Mapping[str, Any],
    ranges: Mapping[str, Number | Choice],
    given: Mapping[str, Any],
) -> tuple[Any, ...]:
    for name in given:
        if name not in defaults:
            raise unknown(f"option of {owner}", name, defaults)
    values: list[Any] = []
    for name, default in defaults.items():
        if (value := given.get(name, default)) is inspect.Parameter.empty:
            raise InputError(
                f"{owner} has a parameter {name} that its role does not give it: pass "
                f"{name}= to register, or declare @kernel(state=...)"
            )
        example = value if default is inspect.Parameter.empty else default
        if callable(example):
            values.append(_plug_in(name, value))
        elif isinstance(example, tuple | list) and example and callable(example[0]):
            if not isinstance(value, tuple | list) or not value:
                raise InputError(f"the option {name} needs a list of functions, not {value!r}")
            values.append(tuple(_plug_in(name, each) for each in value))
        else:
            encode = ranges[name].encode if name in ranges else encode_number
            values.append(encode(name, value, default))
    return tuple(values)


def _plug_in(name: str, value: Any) -> PlugIn:
    """The parameters of a plug-in that have defaults are its options, which `partial` can set."""
    given: dict[str, Any] = {}
    while isinstance(value, partial) and not value.args:
        value, given = value.func, {**value.keywords, **given}
    if isinstance(value, Kernel):
        function, state, ranges = value.function, value.state, value.options
    else:
        function, state, ranges = getattr(value, "py_func", value), None, {}
    if not inspect.isfunction(function):
        raise InputError(f"the option {name} needs a function or a kernel, not {value!r}")
    parameters = inspect.signature(function).parameters.values()
    defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
    return PlugIn(function, state, _encoded(function.__name__, defaults, ranges, given))


def is_built_in(function: Any) -> bool:
    return (function.__module__ or "").startswith("ctlea.operators.")


def _is_empty(function: Any) -> bool:
    """Whether all that the function does is to return a constant."""
    idle = {"RESUME", "NOP", "LOAD_CONST", "RETURN_VALUE", "RETURN_CONST"}
    return all(each.opname in idle for each in dis.get_instructions(function))


@overload
def kernel(function: Callable[..., Any]) -> Kernel: ...
@overload
def kernel(
    *,
    state: State | None = None,
    role: str | None = None,
    options: Mapping[str, Number | Choice] | None = None,
    needs_violated: bool = True,
    orders: bool = False,
) -> Callable[[Callable[..., Any]], Kernel]: ...
def kernel(
    function: Callable[..., Any] | None = None,
    *,
    state: State | None = None,
    role: str | None = None,
    options: Mapping[str, Number | Choice] | None = None,
    needs_violated: bool = True,
    orders: bool = False,
) -> Any:
    """Compile an operator with Numba, so that a toolbox with it keeps the compiled loop.

    By role, the function is one of these, followed by its state, if any, and its options:

        individual      f(run, label)                     fills `label`
        move, improve   f(run, label, violated)           changes `label`
        evaluate        f(run, label, violated)           returns a number to minimise
        mate            f(run, one, other)                changes both labels
        select          f(run, fitness, chosen)           fills `chosen` with rows
        survive         f(run, labels, fitness, chosen)   the same, among parents and offspring

    `state(problem)` is called at the start of each run, and gives an array or a tuple of them.
    `role` ties it to one role, and `options` gives options a `Number` range or a `Choice` of names.
    Without `needs_violated`, `violated` is empty and costs no checks. With `orders`, it works on
    individuals that are orders of the variables.

    An option whose default is a function is a plug-in, and takes another function or a kernel. The
    plug-in gets the arguments that it is called with, and then its own state and options. If the
    default is a tuple of functions, the option takes a list of them.
    """
    declare = partial(
        Kernel,
        state=state,
        role=role,
        options=options or {},
        needs_violated=needs_violated,
        orders=orders,
    )
    return declare if function is None else declare(function)
