# Where each unit of a feasible run goes: the first split, then the greedy move from outlets to stock.
from libc.stdint cimport int64_t, uint64_t

from batchtime._kernels.bounds cimport BLOCK, NARROW_BITS, exact_rate, is_narrow
from batchtime._kernels.support.simd cimport CELLS, load, mul32, or_cells, positive_part, splat, store, sum_cells, vec
from batchtime._kernels.support.wide cimport (
    wide, wide_add, wide_clamp, wide_fits, wide_is_positive, wide_less, wide_mul, wide_sub, widen,
)
from batchtime._kernels.types cimport Instance, Split


cdef inline Py_ssize_t split_vectors(
    const Instance* instance, Py_ssize_t start, Py_ssize_t stop, int64_t time, Split split, wide* shipped
) noexcept nogil:
    """Split the whole vectors of a block. Gives the first product not done: `start` if the block is not narrow."""
    cdef const int64_t* rates = instance.rate
    cdef const int64_t* demand = instance.demand
    cdef const int64_t* outlet_limit = instance.outlet_limit
    cdef vec rate, made, surplus, stock
    cdef vec times = splat(time), rate_bits = splat(0), outlets = splat(0)
    cdef Py_ssize_t i = start
    while i <= stop - CELLS:
        rate = load(rates + i)
        made = mul32(rate, times)
        surplus = positive_part(made - load(demand + i))
        stock = positive_part(surplus - load(outlet_limit + i))
        store(split.made + i, made)
        store(split.delivered + i, made - surplus)
        store(split.outlet + i, surplus - stock)
        store(split.stock + i, stock)
        outlets += surplus - stock
        rate_bits |= rate
        i += CELLS
    if not is_narrow(or_cells(rate_bits), time):
        return start
    shipped[0] = wide_add(shipped[0], widen(sum_cells(outlets)))
    return i


cdef inline int64_t movable(const Instance* instance, Py_ssize_t i, Split split) noexcept nogil:
    return min(split.outlet[i], instance.stock_limit[i] - split.stock[i])


cdef inline bint move_whole_block(Instance instance, Py_ssize_t start, wide* over, Split split) noexcept nogil:
    """Move all that a full block can, if that is no more than is over. The C compiler vectorises both loops."""
    cdef uint64_t total = 0, bits = 0
    cdef int64_t moves[BLOCK]
    cdef Py_ssize_t i
    for i in range(BLOCK):
        moves[i] = movable(&instance, start + i, split)
        total += moves[i]
        bits |= moves[i]
    if bits >> NARROW_BITS or wide_less(over[0], widen(total)):
        return False
    for i in range(BLOCK):
        split.outlet[start + i] -= moves[i]
        split.stock[start + i] += moves[i]
    over[0] = wide_sub(over[0], widen(total))
    return True


cdef inline void move_to_stock(const Instance* instance, wide over, Split split) noexcept nogil:
    cdef int64_t move
    cdef Py_ssize_t start = 0, stop, i
    while start < instance.count and wide_is_positive(over):
        stop = min(start + BLOCK, instance.count)
        if stop - start < BLOCK or not move_whole_block(instance[0], start, &over, split):
            for i in range(start, stop):
                move = min(movable(instance, i, split), wide_clamp(over))
                split.outlet[i] -= move
                split.stock[i] += move
                over = wide_sub(over, widen(move))
        start = stop


cdef inline bint split_output(const Instance* instance, int64_t time, const Split* split) noexcept nogil:
    """Fill `split` for a feasible time. False if a product's output is past int64."""
    cdef wide shipped = widen(0)
    cdef wide output
    cdef int64_t made
    cdef Py_ssize_t start = 0, stop, i
    while start < instance.count:
        stop = min(start + BLOCK, instance.count)
        for i in range(split_vectors(instance, start, stop, time, split[0], &shipped), stop):
            output = wide_mul(exact_rate(instance.rate, instance.wide_rate, i), time)
            if not wide_fits(output):
                return False
            made = split.made[i] = wide_clamp(output)
            split.delivered[i] = min(made, instance.demand[i])
            split.outlet[i] = min(made - split.delivered[i], instance.outlet_limit[i])
            split.stock[i] = made - split.delivered[i] - split.outlet[i]
            shipped = wide_add(shipped, widen(split.outlet[i]))
        start = stop
    move_to_stock(instance, wide_sub(shipped, widen(instance.outlet_total)), split[0])
    return True
