"""The ways to choose a sweep's designs."""

from collections.abc import Iterable
from math import ceil, factorial, log2, prod
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import Field, TypeAdapter, WrapValidator

from cubefront.core.arrays import Matrix
from cubefront.core.limits import enforce
from cubefront.core.spec import Name, Spec, one_of
from cubefront.errors import InputError, unknown
from cubefront.problems.space import Space
from cubefront.problems.variables import Choice, Integer, Permutation, Variable, refuse_repeats

Count = Annotated[int, Field(ge=1, le=2**30)]
Levels = Count | list[float | Name | list[int]]

_LONGEST_LISTED = 10  # a longer permutation has over 3.6 million orders

_COUNT = TypeAdapter[int](Annotated[Count, Field(strict=True)])
_BY_NAME = TypeAdapter(dict[Name, Any])


def _count_or_values(levels: Any, _: Any) -> Any:
    """Validate as the one form that was meant. Values are checked against their variables later."""
    if not isinstance(levels, dict):
        return _COUNT.validate_python(levels)
    for name, given in _BY_NAME.validate_python(levels).items():
        is_count = type(given) is int and 1 <= given <= 2**30
        is_list = isinstance(given, list) and all(map(_is_value, given))
        if not (is_count or (is_list and given)):
            raise InputError(name, "Give a number of levels from 1 up, or a list of values.")
    return levels


def _is_value(value: Any) -> bool:
    if isinstance(value, list):
        return all(isinstance(element, int) for element in value)
    return isinstance(value, int | float | str)


class Grid(Spec):
    """Every combination of some values of each variable. The last variable changes fastest."""

    type: Literal["grid"] = "grid"
    """The kind of sampling."""
    levels: Annotated[Count | dict[Name, Levels], WrapValidator(_count_or_values)]
    """How many evenly spaced values every variable takes; or, for each variable by name, that
    number or a list of values. A choice or permutation that is not named takes all its values."""

    def count(self, space: Space) -> int:
        return prod(map(len, self._axes(space)))

    def designs(self, space: Space, seed: int) -> Matrix:
        axes = self._axes(space)
        position, blocks = np.arange(prod(map(len, axes))), []
        for axis in reversed(axes):
            position, level = np.divmod(position, len(axis))
            blocks.append(axis[level])
        return np.hstack(blocks[::-1])

    def _axes(self, space: Space) -> list[Matrix]:
        """What each element takes, a row for each level. A permutation's elements vary together."""
        named = self.levels if isinstance(self.levels, dict) else {}
        for name in named.keys() - space.columns.keys():
            raise InputError(f"levels.{name}", unknown("variable", name, space.columns))
        axes: list[Matrix] = []
        count = 1
        for variable in space.variables:
            levels = named.get(variable.name) or self._default_levels(variable)
            for part in _scalar_variables(variable):
                try:
                    axes.append(_axis(part, levels))
                except InputError as error:
                    raise error.under("levels") from None
                count *= len(axes[-1])
                enforce("max_sweep_designs", count, "levels")
        return axes

    def _default_levels(self, variable: Variable) -> int:
        if isinstance(variable, Choice):
            return len(variable.values)
        if isinstance(variable, Permutation):
            if variable.size <= _LONGEST_LISTED:
                return factorial(variable.size)
        elif isinstance(self.levels, int):
            return self.levels
        elif all(lower == upper for lower, upper in variable.bounds):
            return 1
        message = "Give a number of levels, or a list of values, for this variable."
        raise InputError(f"levels.{variable.name}", message)


def _scalar_variables(variable: Variable) -> Iterable[Variable]:
    if isinstance(variable, Permutation):
        return [variable]
    if isinstance(variable, Choice):
        return [variable.model_copy(update={"size": None})] * (variable.size or 1)
    return (
        variable.model_copy(update={"size": None, "lower": lower, "upper": upper})
        for lower, upper in variable.bounds
    )


def _axis(variable: Variable, levels: Levels) -> Matrix:
    alone = Space([variable], stretch=False)
    if isinstance(levels, list):
        refuse_repeats(variable.name, (tuple(v) if isinstance(v, list) else v for v in levels))
        return np.array([alone.read({variable.name: value}) for value in levels])
    count = int(min(levels, alone.size))
    enforce("max_sweep_designs", count, variable.name)
    if isinstance(variable, Permutation):
        enforce("max_table_cells", count * variable.size, variable.name)
        return _orders(variable.size, count)
    spacing = np.geomspace if alone.logarithmic[0] else np.linspace
    ends = alone.lower[0], alone.upper[0]
    spaced = (spacing(*ends, count) if count > 1 else spacing(*ends, 3)[1:2])[:, None]
    if isinstance(variable, Choice):
        return alone.decode((spaced.round() + 0.5) / len(variable.values))
    if not alone.counts[0]:
        return spaced
    if isinstance(variable, Integer) and not variable.step:
        spaced = spaced.round()
    # The low end of a log scale has fewer steps than levels; those move up to the next free step.
    index = np.floor(alone.evened(alone.encode(spaced)) * alone.counts)
    places = np.arange(count)[:, None]
    index = np.maximum.accumulate(index - places) + places
    return alone.decode(alone.unevened((index + 0.5) / alone.counts))


def _orders(size: int, count: int) -> Matrix:
    """Permutations evenly spaced through the dictionary order of them all."""
    orders, last = np.empty((count, size)), factorial(size) - 1
    for row in range(count):
        number, order = row * last // max(count - 1, 1), []
        for left in range(1, size + 1):  # the digits of the factorial number system, last first
            number, digit = divmod(number, left)
            order.append(digit)
        unused = list(range(size))
        orders[row] = [unused.pop(digit) for digit in reversed(order)]
    return orders


class _Sample(Spec):
    size: Count
    """How many designs."""

    def count(self, space: Space) -> int:
        enforce("max_sweep_designs", self.size, "size")
        return self.size


class LatinHypercube(_Sample):
    """A random sample with one design in each of `size` equal slices of every variable's range."""

    type: Literal["latin-hypercube"] = "latin-hypercube"
    """The kind of sampling."""

    def designs(self, space: Space, seed: int) -> Matrix:
        from scipy.stats import qmc

        unit = qmc.LatinHypercube(space.width, rng=seed).random(self.size)
        return _unstretched(space).decode(np.ascontiguousarray(unit))


class Sobol(_Sample):
    """The start of a scrambled Sobol sequence. It is most even when `size` is a power of 2."""

    type: Literal["sobol"] = "sobol"
    """The kind of sampling."""

    def designs(self, space: Space, seed: int) -> Matrix:
        from scipy.stats import qmc

        unit = qmc.Sobol(space.width, rng=seed).random_base2(ceil(log2(self.size)))
        return _unstretched(space).decode(unit[: self.size])


def _unstretched(space: Space) -> Space:
    """A sample is even on the scales that the user declared."""
    return Space(space.variables, stretch=False)


if TYPE_CHECKING:
    Sampling = Grid | LatinHypercube | Sobol
else:
    Sampling = one_of("sampling", [Grid, LatinHypercube, Sobol])
