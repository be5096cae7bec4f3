"""A polynomial response surface, written out as an ordinary formula."""

from collections import Counter
from collections.abc import Mapping
from itertools import combinations_with_replacement
from math import comb, floor, log10

import numpy as np

from cubefront.core.arrays import Vector
from cubefront.core.limits import enforce
from cubefront.errors import InputError
from cubefront.problems.formula.language import is_plain_name
from cubefront.tables.names import numbered


def polynomial(inputs: Mapping[str, Vector], degree: int) -> tuple[str, list[str], list[str]]:
    """The formula, its parameters, and warnings about the terms that the data cannot support."""
    varying = {name: values for name, values in inputs.items() if np.ptp(values) > 0}
    if not varying:
        raise InputError("inputs", "Give at least one column, besides the target, that varies.")
    enforce("max_fit_parameters", comb(len(varying) + degree, degree), "degree")
    levels = {name: len(np.unique(values)) for name, values in inputs.items()}
    warnings = [
        f"{name!r} takes only {count} value{'s' * (count > 1)}, so its powers from {count} up "
        "were left out."
        for name, count in levels.items()
        if count <= degree
    ]
    bases = {name: centred(name, values, degree) for name, values in varying.items()}
    full = (t for order in range(degree + 1) for t in combinations_with_replacement(varying, order))
    terms = [t for t in map(Counter, full) if all(t[name] < levels[name] for name in t)]
    parameters = numbered([*inputs, *(f"b{i}" for i in range(len(terms)))])[len(inputs) :]
    products = [
        "*".join([parameter, *(bases[name] + f"^{n}" * (n > 1) for name, n in term.items())])
        for parameter, term in zip(parameters, terms, strict=True)
    ]
    return " + ".join(products), parameters, warnings


def centred(name: str, values: Vector, degree: int) -> str:
    """The input, less a round number near its middle if its powers would be too much alike."""
    written = name if is_plain_name(name) else f"`{name}`"
    reach = float(np.ptp(values)) / 2
    middle = float(values.min()) + reach
    if not abs(middle) > reach * 1e4 ** (1 / degree) > 0:
        return written
    origin = repr(abs(round(middle, -floor(log10(reach))))).removesuffix(".0")
    return f"({written} {'-' if middle > 0 else '+'} {origin})"
