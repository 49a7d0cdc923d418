"""Horizon, its tables, and how a case that the kernels leave open is settled."""

from batchtime._horizon.horizon import Horizon

__all__ = ["Horizon"]  # pickles of version 1 name it here
