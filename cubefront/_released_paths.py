"""The paths from which version 0.2.0 let programs import specs and records that have moved."""

from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_MOVED = {
    "base": "core",
    "base.webhook": "core.webhook",
    "formulas": "problems.formula.language",
    "formulas.models": "problems.formula.language.models",
    "problems.formula_parts": "problems.formula.parts",
    "problems.simulator_parts": "problems.simulator.parts",
    **{f"problems.{name}": f"problems.analytic.{name}" for name in ("csdv", "dtlz", "mop2", "zdt")},
    **{f"tabular{name}": f"metamodels{name}" for name in ("", ".results", ".spec")},
}


class ReleasedPaths:
    """An import finder and loader. Its modules pass every name on to the module of today."""

    def find_spec(self: Any, name: str, *_: object) -> ModuleSpec | None:
        package, _dot, path = name.partition(".")
        moved = package == "cubefront" and path in _MOVED
        return ModuleSpec(name, self, is_package=True) if moved else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        today = import_module(f"cubefront.{_MOVED[module.__name__.partition('.')[2]]}")
        vars(module)["__getattr__"] = partial(getattr, today)
