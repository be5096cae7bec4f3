"""Finds what each feature package offers, so that a new feature edits no list."""

import pkgutil
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

import app


@cache
def feature_modules(name: str) -> tuple[ModuleType, ...]:
    """Every `app.FEATURE.name` there is, imported, in alphabetical order."""
    packages = (found.name for found in pkgutil.iter_modules(app.__path__) if found.ispkg)
    paths = (f"app.{package}.{name}" for package in packages)
    return tuple(import_module(path) for path in paths if find_spec(path))
