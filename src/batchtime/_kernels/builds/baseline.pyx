"""The kernels, built for any CPU."""

from batchtime._kernels.builds.table cimport export
from batchtime._kernels.types cimport Kernels

cdef Kernels kernels
table = export(&kernels)
