"""Read and write problems: CSV, TSV, .xlsx, JSON, COPSolver and LINGO files. docs/files.md describes each."""

from batchtime.formats._files import read, write

read.__module__ = write.__module__ = "batchtime"

__all__ = ["read", "write"]
