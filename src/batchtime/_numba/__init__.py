"""Teach Numba the library's types and calls.

Compiled code calls in through named symbols, not addresses, so that `cache=True` works in a later process.
Caches hold those names and the types' pickles, so a change to a symbol that takes a handle needs a new INTERFACE.
"""

from batchtime._numba import batches, functions, schedules
from batchtime._numba.native import problem_type, schedule_type_with, state_type
from batchtime._numba.solutions import solution_type

__all__ = ["batches", "functions", "problem_type", "register", "schedule_type_with", "schedules"]
__all__ += ["solution_type", "state_type"]


def register() -> None:
    """Numba's entry point. Importing this package has done the work."""
