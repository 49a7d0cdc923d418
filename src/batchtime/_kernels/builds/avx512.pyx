"""The kernels, built for AVX-512."""

from batchtime._kernels.builds.table cimport export
from batchtime._kernels.types cimport Kernels

cdef Kernels kernels
table = export(&kernels)
