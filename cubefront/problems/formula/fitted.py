"""What a formula problem says of its fitted models: their uncertainty, and their warnings."""

from collections.abc import Iterator, Mapping
from functools import cached_property

from cubefront.core.arrays import Matrix, Vector
from cubefront.errors import InputError
from cubefront.problems.formula.language import FittedModel
from cubefront.problems.formula.language.extrapolation import extrapolation_warnings
from cubefront.problems.formula.language.kriging import Uncertainty
from cubefront.problems.formula.language.machine import Program
from cubefront.problems.formula.language.models import Evidence
from cubefront.problems.formula.language.system import System
from cubefront.problems.formula.language.values import numeric


def with_evidence(
    models: Mapping[str, str | FittedModel], evidence: Mapping[str, Evidence]
) -> dict[str, str | FittedModel]:
    """The models, each with the evidence that a problem keeps beside it."""
    whole = dict(models)
    for name, given in evidence.items():
        if isinstance(model := models.get(name), FittedModel) and not model.evidence:
            try:
                whole[name] = FittedModel.parse(dict(model) | {"evidence": given})
            except InputError as error:
                raise InputError(f"evidence.{name}", error.errors[0].message) from None
    return whole


class ModelInUse:
    """A model of a system that has been resolved."""

    def __init__(self, system: System, name: str, model: FittedModel) -> None:
        self._system, self.name, self.model = system, name, model

    @property
    def step(self) -> int:
        return numeric(self._system.values[self.name]).steps[0]

    @cached_property
    def input_steps(self) -> list[int]:
        return list(self._system.model_inputs(self.name).values())

    def details(self, designs: Matrix, *, with_value: bool) -> dict[str, Vector]:
        """A Gaussian process's prediction and its uncertainty; nothing for another model."""
        if not self.model.process:
            return {}
        name, (_, spread) = self.name, self._uncertainty(self._inputs(designs))
        shown = {name: self._value(designs)[:, 0]} if with_value else {}
        return shown | {f"{name}_{part}": values for part, values in spread._asdict().items()}

    def warnings(self, front: Matrix) -> Iterator[str]:
        inputs = self._inputs(front)
        spread = self._uncertainty(inputs)[1] if self.model.process and len(front) else None
        return extrapolation_warnings(
            self.name, self.model, inputs, self._value(front)[:, 0], spread
        )

    @cached_property
    def _inputs(self) -> Program:
        return self._system.graph.program(self.input_steps)

    @cached_property
    def _value(self) -> Program:
        return self._system.graph.program([self.step])

    @cached_property
    def _uncertainty(self) -> Uncertainty:
        assert self.model.process
        return Uncertainty(self.model.process, list(self.model.inputs))
