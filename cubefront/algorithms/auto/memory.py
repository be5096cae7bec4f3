"""What an evolution keeps besides its population: recent results, and a sample of ancestors."""

import numpy as np

from cubefront.core.arrays import Indices, Matrix, Vector, Words
from cubefront.core.jit import kernel
from cubefront.core.kernels.linear_model import LinearModel
from cubefront.core.kernels.random import below
from cubefront.core.state import Stateful, stored

_RECENT = 400
_ANCESTORS = 100


class EvolutionMemory(Stateful):
    saved = stored("_model", "_ancestors", "counts")

    def __init__(self, width: int, n_outputs: int) -> None:
        self._model = LinearModel(
            np.zeros((_RECENT, width)), np.zeros((_RECENT, n_outputs)), np.zeros((n_outputs, width))
        )
        self._ancestors = np.zeros((_ANCESTORS, width))
        self.counts = np.zeros(2, np.int64)
        """The designs and the batches so far."""

    @property
    def model(self) -> LinearModel:
        """Fitted on the latest designs that did not fail."""
        (designs, outputs, slopes), count = self._model, self.counts[0]
        return LinearModel(designs[:count], outputs[:count], slopes)

    @property
    def ancestors(self) -> Matrix:
        """Members of the population, sampled evenly over the whole run."""
        return self._ancestors[: self.counts[1]]

    def add(
        self, designs: Matrix, outputs: Matrix, violation: Vector, members: Matrix, rng: Words
    ) -> None:
        _append_recent(self._model, self.counts, designs, outputs, violation)
        _sample_ancestor(self._ancestors, self.counts, members, rng)


@kernel
def _append_recent(
    model: LinearModel, counts: Indices, designs: Matrix, outputs: Matrix, violation: Vector
) -> None:
    for i in range(len(designs)):
        if violation[i] < np.inf:
            slot = counts[0] % _RECENT
            counts[0] += 1
            for j in range(designs.shape[1]):
                model.designs[slot, j] = designs[i, j]
            for k in range(model.outputs.shape[1]):
                model.outputs[slot, k] = outputs[i, k]


@kernel
def _sample_ancestor(ancestors: Matrix, counts: Indices, members: Matrix, rng: Words) -> None:
    """Reservoir sampling."""
    place = counts[1] if counts[1] < _ANCESTORS else below(rng, counts[1] + 1)
    member = below(rng, len(members))
    counts[1] += 1
    for j in range(members.shape[1] if place < _ANCESTORS else 0):
        ancestors[place, j] = members[member, j]
