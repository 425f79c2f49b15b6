"""A pickle names the module of each class, so the modules that 1.0.0 had stay importable."""

import sys
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_ENCODINGS = ("coloring", "exams", "frequencies", "latin", "queens")
_HOMES = {
    "counting": "complete.counting",
    "result": "running.result",
    "solving": "portfolio.solving",
    "toolbox": "evolution.toolbox",
    "toolboxes": "evolution.recipes",
    "operators.context": "operators.engine.context",
    "operators.engine.roles.fronts": "operators.engine.roles.callables",
    "operators.roles": "evolution.old_operators",
    "operators.user_kernels": "evolution.old_operators",
    "problems.mushy": "problems.generators.mushy",
    **{f"problems.{name}": f"problems.encodings.{name}" for name in _ENCODINGS},
}


class _Finder:
    """It comes last among the finders, so it is asked only for what no longer exists."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        known = package == "ctlea" and rest in _HOMES
        return ModuleSpec(name, self) if known else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        home = import_module(f"ctlea.{_HOMES[module.__name__.removeprefix('ctlea.')]}")
        vars(module)["__getattr__"] = partial(getattr, home)


sys.meta_path.append(_Finder())
