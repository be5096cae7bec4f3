"""A job or a sweep as one piece of bytes, for those who have no database."""

from typing import NamedTuple

import numpy as np

from cubefront.core.state import from_bytes, to_bytes
from cubefront.problems.rows import Rows


class SavedWork(NamedTuple):
    """It holds no spec, so that no file can decide what is run."""

    seed: int
    checkpoint: bytes
    record: bytes = b""
    """A job's rows. A sweep has them in its checkpoint."""
    fingerprint: str = ""

    def rows(self) -> Rows:
        return Rows.from_bytes(self.record)

    def to_bytes(self) -> bytes:
        return to_bytes(
            {
                "seed": np.array(self.seed, np.uint64),
                "fingerprint": np.array(self.fingerprint),
                "checkpoint": np.frombuffer(self.checkpoint, np.uint8),
                "record": np.frombuffer(self.record, np.uint8),
            }
        )

    @staticmethod
    def from_bytes(data: bytes) -> "SavedWork":
        seed, _, checkpoint = data.partition(b"\n")
        if seed.isdigit():  # a sweep of version 0.2.0
            return SavedWork(int(seed), checkpoint)
        state = from_bytes(data, verify=False)
        checkpoint, record = state["checkpoint"].tobytes(), state["record"].tobytes()
        return SavedWork(int(state["seed"]), checkpoint, record, str(state.get("fingerprint", "")))
