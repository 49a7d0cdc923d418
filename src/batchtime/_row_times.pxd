from batchtime._kernels.types cimport Instance, Record


cdef object population_times(const Instance* catalogue, const Record* records, indices, counts, threads, out)
cdef object neighbour_times(const Instance* catalogue, const Record* records, products)
