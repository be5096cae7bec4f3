"""Rules that let code generators make a working client of the OpenAPI schema."""

import json
from collections.abc import Iterator
from typing import Any

Node = dict[str, Any]

_SUBSCHEMA = ("items", "additionalProperties", "propertyNames", "schema", "contentSchema")
_SUBSCHEMA_LISTS = ("anyOf", "oneOf", "allOf", "prefixItems")
_SUBSCHEMA_MAPS = ("properties", "patternProperties")


def adapt_for_generators(document: Node) -> None:
    models: dict[str, Node] = document["components"]["schemas"]
    operations = [o for methods in document["paths"].values() for o in methods.values()]
    bodies = [s for o in operations for s in _schemas_of(o.get("requestBody", {}))]
    answers = [s for o in operations for r in o["responses"].values() for s in _schemas_of(r)]
    parameters = [p["schema"] for o in operations for p in o.get("parameters", ())]
    fields = [part for model in models.values() for part in _parts(model)]

    # Titles only repeat the names of fields, and would give generated classes the same names.
    for schema in (*bodies, *answers, *parameters, *fields):
        for node in _walk(schema):
            node.pop("title", None)
    sent = _reachable(bodies, models)
    for name, model in models.items():
        for key, field in model.get("properties", {}).items():
            # A field's class is named after its model and itself, so `Job.spec` would be `JobSpec`.
            if "$ref" not in field and name + key.title().replace("_", "") in models:
                field["title"] = f"{key} value"
            # Generators make a field with a default required, which suits only answers and the
            # `type` that chooses among models. Nor can they all write an object as a default.
            optional = name in sent and "const" not in field
            if optional or isinstance(field.get("default"), dict):
                _hide_default(field)
    for node in (node for field in fields for node in _walk(field)):
        if implied := node.pop("x-default-type", None):
            reference = node.pop("discriminator")["mapping"][implied]
            _hide_default(models[_name(reference)]["properties"]["type"])


def _hide_default(field: Node) -> None:
    """Move a default to `x-default` for the dashboard, and to the description for people."""
    if "default" in field:
        field["x-default"] = default = field.pop("default")
        if not isinstance(default, dict) and default != []:
            told = f"Default: `{json.dumps(default)}`."
            field["description"] = f"{field.get('description', '')}\n\n{told}".strip()


def _schemas_of(message: Node) -> list[Node]:
    return [media["schema"] for media in message.get("content", {}).values() if "schema" in media]


def _parts(schema: Node) -> list[Node]:
    parts = [schema.get(keyword) for keyword in _SUBSCHEMA]
    parts += [part for keyword in _SUBSCHEMA_LISTS for part in schema.get(keyword, ())]
    parts += [part for keyword in _SUBSCHEMA_MAPS for part in schema.get(keyword, {}).values()]
    return [part for part in parts if isinstance(part, dict)]


def _walk(schema: Node) -> Iterator[Node]:
    yield schema
    for part in _parts(schema):
        yield from _walk(part)


def _name(reference: str) -> str:
    return reference.rpartition("/")[2]


def _reachable(schemas: list[Node], models: dict[str, Node]) -> set[str]:
    names, unvisited = set(), [*schemas]
    while unvisited:
        for node in _walk(unvisited.pop()):
            if "$ref" in node and (name := _name(node["$ref"])) not in names:
                names.add(name)
                unvisited.append(models[name])
    return names
