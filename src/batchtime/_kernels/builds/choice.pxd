from batchtime._kernels.types cimport Kernels


cdef Kernels kernels
