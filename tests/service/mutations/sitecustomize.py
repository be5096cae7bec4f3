"""Breaks one safeguard, named by MUTATION, in each process that has this folder on its path."""

import os
import sys


def token():
    """A worker writes to any running job, whoever holds it."""
    from app.queue import transitions
    from app.queue.tables import tasks

    transitions.held = lambda id, token: (tasks.c.id == id) & (tasks.c.status == "running")


def checkpoint():
    from app.jobs.work import JobWork

    JobWork.checkpoint = lambda work: b"unreadable"


def sweeper():
    from app.queue import sweeper

    sweeper.reclaim = lambda *_: None


def record():
    """Rows are stored when the job ends, and not with the checkpoint that counts them."""
    from app.jobs.work import JobWork

    new_blocks = JobWork.new_blocks
    JobWork.new_blocks = lambda work: new_blocks(work) if work.finished else None


if {"cubefront.cli", "worker.local"} & set(sys.orig_argv):
    globals()[os.environ["MUTATION"]]()
