"""The loop of numba_loop.py in Cython, without the GIL. Build it with `cythonize -3 -i cython_loop.pyx`."""

from libc.stdint cimport int64_t

from batchtime.capi cimport OK, Handle, batch_max_time, handle


def improve(problem, int64_t[::1] batch):
    """Change `batch` in place until no swap of one lane makes more. Gives its output."""
    cdef Handle catalogue = handle(problem)
    cdef const int64_t[::1] rate = problem.rate
    cdef int64_t best = 0, time, speed, previous
    cdef Py_ssize_t lane, product, i
    cdef bint improved = True
    with nogil:
        while improved:
            improved = False
            for lane in range(batch.shape[0]):
                for product in range(rate.shape[0]):
                    previous, batch[lane] = batch[lane], product
                    if batch_max_time(catalogue, &batch[0], batch.shape[0], &time) != OK:
                        with gil:
                            raise IndexError("the batch lists a product that is not in the problem")
                    speed = 0
                    for i in range(batch.shape[0]):
                        speed += rate[batch[i]]
                    if time * speed > best:
                        best, improved = time * speed, True
                    else:
                        batch[lane] = previous
    return best
