"""Read and write problems: CSV, TSV, .xlsx, JSON, COPSolver and LINGO files. docs/files.md describes each."""

from ._files import read, write

__all__ = ["read", "write"]
