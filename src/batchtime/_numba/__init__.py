"""Teach Numba the library's types and calls.

Compiled code calls in through named symbols, not addresses, so that `cache=True` works in a later process.
Caches hold those names and the types' pickles, so a change to a symbol that takes a handle needs a new INTERFACE.
"""

from batchtime._numba import batches, functions, schedules
from batchtime._numba.native import CatalogueType, catalogue_type, schedule_type_with

__all__ = ["CatalogueType", "batches", "catalogue_type", "functions", "register", "schedule_type_with", "schedules"]


def register() -> None:
    """Numba's entry point. Importing this package has done the work."""
