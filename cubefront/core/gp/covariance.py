"""The Matérn 5/2 correlation, with a length for each column.

With r the distance in lengths and s = √5 r, it is (1 + s + s²/3) exp(-s). In a label column, two
different labels are 1 apart.
"""

import numpy as np

from cubefront.core.arrays import Mask, Matrix, Vector

_ROOT_5 = 5**0.5


def scaled_distances(first: Matrix, second: Matrix, lengths: Vector, labels: Mask) -> Matrix:
    """s between each row of `first` and each row of `second`."""
    left, right = _stretched(first, second, lengths, labels)
    squares = left @ (-2 * right.T)
    squares += np.einsum("ij,ij->i", left, left)[:, None]
    squares += np.einsum("ij,ij->i", right, right)
    for j in labels.nonzero()[0]:
        squares += (first[:, j, None] != second[:, j]) * (_ROOT_5 / lengths[j]) ** 2
    np.sqrt(np.abs(squares, out=squares), out=squares)
    return squares


def correlations(distances: Matrix) -> Matrix:
    """The correlations at these values of s."""
    result = distances * (1 / 3)
    result += 1
    result *= distances
    result += 1
    decay = np.negative(distances)
    result *= np.exp(decay, out=decay)
    return result


def length_slopes(
    inputs: Matrix, lengths: Vector, labels: Mask, distances: Matrix, factors: Matrix
) -> Vector:
    """The slope of sum(factors * correlations) along each log length. `factors` is symmetric."""
    terms = factors * (1 + distances) * np.exp(-distances) / 3
    np.fill_diagonal(terms, 0)
    points, _ = _stretched(inputs, inputs, lengths, labels)
    slopes: Vector = 2 * (terms.sum(0) @ points**2 - np.einsum("ij,ij->j", points, terms @ points))
    for j in labels.nonzero()[0]:
        slopes[j] = terms[inputs[:, j, None] != inputs[:, j]].sum() * (_ROOT_5 / lengths[j]) ** 2
    return slopes


def _stretched(
    first: Matrix, second: Matrix, lengths: Vector, labels: Mask
) -> tuple[Matrix, Matrix]:
    """The numeric columns in units of s, about a near origin so that squares keep their digits."""
    stretch = np.where(labels, 0, _ROOT_5 / lengths)
    return (first - second[0]) * stretch, (second - second[0]) * stretch
