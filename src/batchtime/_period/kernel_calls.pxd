# Call the one-period kernels from code that holds the GIL.
from libc.stdint cimport int64_t

from batchtime._kernels.builds.choice cimport kernels
from batchtime._kernels.threads cimport WORTH_RELEASING_GIL
from batchtime._kernels.types cimport Instance
from batchtime._model.solution cimport Solution, new_solution, raise_overflow


cdef inline int64_t find_time(const Instance* instance) noexcept:
    if instance.count < WORTH_RELEASING_GIL:
        return kernels.longest_time(instance, NULL)
    with nogil:
        return kernels.longest_time(instance, NULL)


cdef inline Solution find_split(const Instance* instance, int64_t time):
    cdef Solution solution = new_solution(time, 0, instance.count, False, None)
    cdef bint fits
    if instance.count < WORTH_RELEASING_GIL:
        fits = kernels.split(instance, time, &solution.outcome.split)
    else:
        with nogil:
            fits = kernels.split(instance, time, &solution.outcome.split)
    if not fits:
        raise_overflow(time)
    return solution
