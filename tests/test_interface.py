"""Pins the public names, signatures, flags and fields. Run this file to write the list anew."""

import dataclasses
import inspect
import re
import typing

import ctlea
from ctlea.algorithms import ALGORITHMS
from ctlea.cli import command
from ctlea.operators import toolkit
from ctlea.operators.engine.roles.kernels import Kernel
from ctlea.problems import Queens
from ctlea.problems.statistics import describe
from helpers import FIXTURES

PINNED = FIXTURES / "public_interface.txt"


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    public = [p.replace(annotation=p.empty) for p in parameters if not p.name.startswith("_")]
    return str(inspect.Signature(public))


def described(name, value):
    if isinstance(value, Kernel):
        options = str(list(value.defaults().items()))
        yield f"{name} options {re.sub(r'<function ([^ ]+) at [^>]+>', lambda f: f[1], options)}"
    elif inspect.ismodule(value):
        for part in value.__all__:
            yield from described(f"{name}.{part}", getattr(value, part))
    elif isinstance(value, tuple):
        yield name
    elif typing.get_origin(value) or name.endswith(".Run"):
        yield f"{name} is for annotations"
    elif not inspect.isclass(value):
        yield name + signature(getattr(value, "py_func", value))
    elif issubclass(value, BaseException):
        yield f"{name} is a {value.__base__.__name__}"
    elif issubclass(value, str):
        yield f"{name} members {[member.value for member in value]}"
    else:
        yield from described_class(name, value)


def described_class(name, value):
    is_data = dataclasses.is_dataclass(value)
    fields = [field.name for field in dataclasses.fields(value)] if is_data else []
    yield name + signature(value) * (name.split(".")[-1] not in ("Results", "Toolbox"))
    for member in sorted({*vars(value), *fields}):
        if not member.startswith("_"):
            found = getattr(value, member, None)
            is_method = inspect.isroutine(found) and callable(found)
            yield f"{name}.{member}{signature(found) if is_method else ''}"


def interface():
    seen = []
    for module in (ctlea, ctlea.problems, ctlea.operators, toolkit, ctlea.study, ctlea.report):
        for name in module.__all__:
            value, full = getattr(module, name), f"{module.__name__}.{name}"
            yield from [full] if value in seen else described(full, value)
            seen.append(value)
    yield from described("Toolbox", type(ctlea.make_toolbox(Queens(1))))
    for name, each in sorted(command.commands.items()):
        for parameter in each.params:
            yield f"ctlea {name} {' '.join(parameter.opts + parameter.secondary_opts)}"
    yield from (f"algorithm {name}" for name in ALGORITHMS)
    result = ctlea.solve(Queens(2), "cba").as_dict()
    fields = {"solve": result, "info": describe(Queens(2))}
    fields |= {"solve violated": result["violated"][0], "solve logbook": result["logbook"][0]}
    for name, content in fields.items():
        yield from (f"json {name} {key}" for key in content)


def test_the_public_interface_is_the_pinned_one():
    assert list(interface()) == PINNED.read_text().splitlines()


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in interface()))
