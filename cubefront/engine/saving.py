"""A run with its whole record as one piece of bytes, for those who have no database."""

import numpy as np

from cubefront.core.state import from_bytes, to_bytes
from cubefront.engine.evaluation.evaluator import ExecutionOptions
from cubefront.engine.run import Run
from cubefront.engine.start.warm_start import WarmStart
from cubefront.job import JobSpec
from cubefront.problems.rows import Rows


def saved(run: Run) -> bytes:
    """It holds no spec, so that no file can decide what is run."""
    parts = {"checkpoint": run.checkpoint(), "record": run.record.unstored().to_bytes()}
    arrays = {name: np.frombuffer(part, np.uint8) for name, part in parts.items()}
    return to_bytes({"seed": np.array(run.spec.seed, np.uint64), **arrays})


def reopened(
    spec: JobSpec, data: bytes | None, earlier: WarmStart | None, execution: ExecutionOptions
) -> Run:
    """The run that was saved, or with no data a new one."""
    if data is None:
        return Run(spec, earlier=earlier, execution=execution)
    parts = from_bytes(data)
    seeded = spec.model_copy(update={"seed": int(parts["seed"])})
    run = Run(seeded, parts["checkpoint"].tobytes(), execution=execution)
    run.record.restore(Rows.from_bytes(parts["record"].tobytes()))
    return run
