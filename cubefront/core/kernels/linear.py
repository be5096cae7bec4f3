"""Small linear systems, solved in place, without the threads and set-up costs of LAPACK."""

from cubefront.core.arrays import Matrix
from cubefront.core.jit import subroutine


@subroutine
def eliminate(system: Matrix) -> None:
    """Gauss-Jordan without pivoting: makes the leading square diagonal, for the caller to divide.

    It suits positive definite and diagonally dominant systems. A zero pivot gives NaN.
    """
    for pivot in range(len(system)):
        for i in range(len(system)):
            factor = system[i, pivot] / system[pivot, pivot]
            if i != pivot and factor != 0:
                for k in range(system.shape[1]):
                    system[i, k] -= factor * system[pivot, k]
