"""A typed client for a Cubefront server. It loads neither Numba nor SciPy."""

from cubefront.client.client import Client
from cubefront.client.errors import ApiError, TaskFailedError, UnreachableError, WaitTimeoutError

__all__ = ["ApiError", "Client", "TaskFailedError", "UnreachableError", "WaitTimeoutError"]
