"""`cubefront template`."""

from typing import Annotated

import typer
import yaml

from cubefront.algorithms.registry import DEFAULT_ALGORITHM
from cubefront.catalog import LOCAL_PROBLEMS, PROBLEMS
from cubefront.cli.options import AsJson
from cubefront.cli.output import print_file, print_json, print_table
from cubefront.core.spec import type_name
from cubefront.errors import InputError, unknown


def template(
    problem: Annotated[
        str | None, typer.Argument(metavar="[PROBLEM]", help="Left out, the types are listed.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    specs = {type_name(spec): spec for spec in (*PROBLEMS, *LOCAL_PROBLEMS)}
    if problem is None:
        about = {name: str(spec.__doc__).splitlines()[0] for name, spec in specs.items()}
        print_json(about) if as_json else print_table(["Problem", "What it is"], about.items())
        return
    if problem not in specs:
        raise InputError("", unknown("problem", problem, specs))
    fields = specs[problem].parse(specs[problem].example).model_dump(mode="json", exclude_none=True)
    spec = {"problem": fields, "algorithm": {"type": type_name(DEFAULT_ALGORITHM)}, "seed": 1}
    if problem == "command":
        spec["stop"] = {"max_evaluations": 100}
    if as_json:
        print_json(spec)
    else:
        print_file(
            yaml.safe_dump(spec, sort_keys=False, default_flow_style=None, allow_unicode=True)
        )
