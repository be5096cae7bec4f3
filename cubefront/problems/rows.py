"""Evaluated designs as arrays: what evaluators give, and what the record and the archive keep."""

import json
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from cubefront.core.arrays import Indices, Mask, Matrix, Vector
from cubefront.core.kernels.assessment import LARGEST
from cubefront.core.state import checksum
from cubefront.errors import DamagedError

HOLDS = -5e-324
"""The value of a constraint that is known to hold, but not by how much."""


class Rows(NamedTuple):
    """A row for each design. NaN or infinity among its results marks a failed evaluation."""

    values: Matrix
    objectives: Matrix
    """In the user's own signs."""
    constraints: Matrix
    """Signed, as `Constraint` reads them."""
    details: Mapping[str, Vector] = {}
    """NaN where a design has none of that name."""
    errors: Mapping[int, str] = {}
    """By row, why a simulator failed. A model works that out when it is asked."""

    @property
    def size(self) -> int:
        return len(self.values)

    @property
    def failed(self) -> Mask:
        return ~np.all(np.abs(np.hstack((self.objectives, self.constraints))) <= LARGEST, axis=1)

    def take(self, rows: Indices | Mask | slice) -> "Rows":
        errors = {}
        if self.errors:
            old = np.arange(self.size)[rows].tolist()
            errors = {new: self.errors[row] for new, row in enumerate(old) if row in self.errors}
        details = {name: column[rows] for name, column in self.details.items()}
        return Rows(
            self.values[rows], self.objectives[rows], self.constraints[rows], details, errors
        )

    def join(self, *others: "Rows") -> "Rows":
        parts, start = (self, *others), 0
        errors: dict[int, str] = {}
        for part in parts:
            if part.errors:
                errors.update((start + row, error) for row, error in part.errors.items())
            start += len(part.values)
        values, objectives, constraints, details, _ = zip(*parts, strict=True)
        names = dict.fromkeys(name for named in details for name in named)
        return Rows(
            np.concatenate(values),
            np.concatenate(objectives),
            np.concatenate(constraints),
            {name: np.concatenate([part.detail(name) for part in parts]) for name in names},
            errors,
        )

    def detail(self, name: str) -> Vector:
        return self.details[name] if name in self.details else np.full(self.size, np.nan)

    def with_details(self, names: Iterable[str]) -> "Rows":
        """The same rows with just these details, in this order."""
        return self._replace(details={name: self.detail(name) for name in names})

    def to_bytes(self) -> bytes:
        """A line of JSON, then each row's numbers as little-endian doubles."""
        matrices = self.values, self.objectives, self.constraints
        numbers = np.column_stack((*matrices, *self.details.values())).astype("<f8", copy=False)
        body = numbers.tobytes()
        head = {
            "widths": [matrix.shape[1] for matrix in matrices],
            "details": list(self.details),
            "errors": self.errors,
            "crc32": checksum(body),
        }
        return json.dumps(head).encode() + b"\n" + body

    @staticmethod
    def is_sealed(data: bytes) -> bool:
        """Whether these bytes have a checksum, which version 0.2.0 did not write."""
        return "crc32" in json.loads(data[: data.index(b"\n")])

    @staticmethod
    def from_bytes(data: bytes) -> "Rows":
        """Raises `DamagedError`."""
        try:
            line, body = data.split(b"\n", 1)
            head = json.loads(line)
            ends, names = np.cumsum(head["widths"]), head["details"]
            numbers = np.frombuffer(body, "<f8").reshape(-1, ends[-1] + len(names))
            *matrices, details = (np.array(part, order="C") for part in np.hsplit(numbers, ends))
            errors = {int(row): error for row, error in head["errors"].items()}
            values, objectives, constraints = matrices
        except (ValueError, TypeError, LookupError, AttributeError) as error:
            raise DamagedError("The saved evaluations are damaged or cut short.") from error
        if head.get("crc32") not in (None, checksum(body)):
            raise DamagedError("The saved evaluations do not match their checksum.")
        named = dict(zip(names, details.T, strict=True))
        return Rows(values, objectives, constraints, named, errors)
