"""YAML read by the rules of version 1.2, into what JSON can hold.

PyYAML follows version 1.1, where `1e-3` is text, `no` is false, `010` is 8 and `1:3` is 63.
"""

import re
from typing import Any, ClassVar

import yaml

from cubefront.errors import InputError, quoted

_TAG = "tag:yaml.org,2002:"
_DIGITS = "[0-9]+(_[0-9]+)*"
_QUOTE_PLACES = "Put quotes around any text that holds {{name}}"
_PLAIN_SCALARS = {
    "null": "~|null|Null|NULL|",
    "bool": "true|True|TRUE|false|False|FALSE",
    "int": f"[-+]?{_DIGITS}",
    "float": rf"[-+]?(({_DIGITS}(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?|\.(inf|Inf|INF))",
    "merge": "<<",
}


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: dict[Any, Any] = {
        None: [(_TAG + kind, re.compile(rf"({form})\Z")) for kind, form in _PLAIN_SCALARS.items()]
    }

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        lines: dict[str, int] = {}
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise _error_at(key.start_mark, f"A key must be a plain name. {_QUOTE_PLACES}")
            if key.value in lines:
                first = f"on line {lines[key.value]} too"
                raise _error_at(key.start_mark, f"{quoted(key.value)} is given {first}. Keep one")
            lines[key.value] = key.start_mark.line + 1
            if key.tag != f"{_TAG}merge":
                key.tag = f"{_TAG}str"
        return node

    def whole_number(self, node: yaml.ScalarNode) -> int:
        return int(node.value)

    # Built at once, and not lazily as PyYAML does, so that an alias of itself is refused.
    yaml_constructors: ClassVar[dict[Any, Any]] = {
        None: yaml.SafeLoader.construct_undefined,
        f"{_TAG}null": yaml.SafeLoader.construct_yaml_null,
        f"{_TAG}bool": yaml.SafeLoader.construct_yaml_bool,
        f"{_TAG}int": whole_number,
        f"{_TAG}float": yaml.SafeLoader.construct_yaml_float,
        f"{_TAG}str": yaml.SafeLoader.construct_yaml_str,
        f"{_TAG}seq": yaml.SafeLoader.construct_sequence,
        f"{_TAG}map": yaml.SafeLoader.construct_mapping,
    }


def parse(text: str) -> object:
    try:
        documents = [document for document in yaml.load_all(text, _Loader) if document is not None]
    except yaml.MarkedYAMLError as error:
        raise _error_at(error.problem_mark, _cause(error, text.split("\n"))) from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, KeyError) as error:
        raise InputError("", f"This is not valid YAML: {str(error).splitlines()[0]}.") from None
    if len(documents) > 1:
        raise InputError("", f"This holds {len(documents)} documents. Keep one spec in a file.")
    return documents[0] if documents else None


def _cause(error: yaml.MarkedYAMLError, lines: list[str]) -> str:
    number = error.problem_mark.line if error.problem_mark else 0
    near = "".join(lines[max(number - 1, 0) : number + 1])
    if "'\\t'" in str(error.problem):
        return "YAML takes no tabs. Use spaces"
    if "\xa0" in near:
        return "Replace the no-break spaces here, or on the line before, with plain ones"
    if "```" in near:
        return "Remove the lines of backticks that came with the pasted text"
    cause = f"This is not valid YAML: {error.problem}"
    if "escape" in str(error.problem):
        return f"{cause}. Put a pattern or a path in single quotes, which keep its backslashes"
    if re.search(r"\{\{.*\}\}", near) and "'{'" in str(error.problem):
        return f"{cause}. {_QUOTE_PLACES}"
    if re.search("block|alias|not allowed here", f"{error.context} {error.problem}"):
        cause += ". Check the indentation, and put quotes around a formula"
    return cause


def _error_at(mark: Any, cause: str) -> InputError:
    return InputError("", f"Line {mark.line + 1}, column {mark.column + 1}: {cause}.")
