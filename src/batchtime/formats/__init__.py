"""Read and write problems and plants: CSV, TSV, .xlsx, JSON, COPSolver and LINGO. docs/files.md describes each."""

from batchtime.formats._files import read, write

read.__module__ = write.__module__ = "batchtime"

__all__ = ["read", "write"]
