"""The scripts and styles that a report carries. The dashboard loads the same files one by one."""

import re
from functools import cache
from importlib.resources import files

_IMPORT = re.compile(r'^import (\{[^}]*\}) from "\./([\w.-]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async )?(?:function|class|const) (\w+))", re.MULTILINE)


@cache
def plotly_script() -> str:
    return files("plotly").joinpath("package_data/plotly.min.js").read_text(encoding="utf-8")


def view(name: str) -> str:
    """A file of views/."""
    return files(__package__).joinpath("views", name).read_text(encoding="utf-8")


@cache
def bundle(entry: str) -> str:
    """A module and all that it imports as one script, since a lone file can import nothing.

    Modules keep to `import { a, b } from "./x.js";` and exported declarations, with no cycle.
    """
    modules: dict[str, str] = {}

    def add(name: str) -> None:
        if name in modules:
            return
        source = view(name)
        for _, needed in _IMPORT.findall(source):
            add(needed)
        exported = ", ".join(own for _, own in _EXPORT.findall(source))
        body = _EXPORT.sub(r"\1", _IMPORT.sub(r'const \1 = modules["\2"];', source))
        modules[name] = f'modules["{name}"] = (() => {{\n{body}\nreturn {{ {exported} }};\n}})();\n'

    add(entry)
    return f'"use strict";\nconst modules = {{}};\n{"".join(modules.values())}'
