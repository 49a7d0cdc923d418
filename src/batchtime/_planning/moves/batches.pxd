# Build batches as they are needed: around a product that is short, and then to the machine's width.
from libc.stdint cimport int64_t

from batchtime._planning.search.draws cimport about_one, any_size, below, by_coin, on_a_whim, one_in
from batchtime._planning.search.edits cimport in_steps, step_for
from batchtime._planning.search.estimates cimport rate_of, shortfall, whole_time, worth_of
from batchtime._planning.search.marks cimport lanes_of
from batchtime._planning.search.types cimport MOST_LANES, Lanes, Search, Slot


cdef enum:
    CANDIDATES = 24  # of a colour's products, for one batch


cdef inline int64_t width_of(const Search* search, int64_t product) noexcept nogil:
    return search.space.width[product]


cdef inline int64_t room_in(const Search* search, const Lanes* batch, int64_t machine) noexcept nogil:
    cdef int64_t room = search.space.machine_width[machine]
    cdef Py_ssize_t i
    for i in range(batch.count):
        room -= width_of(search, batch.product[i])
    return room if batch.count < search.space.max_lanes[machine] else min(
        room, search.space.max_lanes[machine] - batch.count)


cdef inline int64_t most_lanes(const Search* search, int64_t machine, int64_t product) noexcept nogil:
    return min(search.space.machine_width[machine] // width_of(search, product), search.space.max_lanes[machine])


cdef inline bint can_make(const Search* search, int64_t machine, int64_t product) noexcept nogil:
    return rate_of(search, machine, product) > 0 and (
        width_of(search, product) <= search.space.machine_width[machine])


cdef inline void add_lane(Lanes* batch, int64_t product) noexcept nogil:
    if batch.count < MOST_LANES:
        batch.product[batch.count] = product
        batch.count += 1


cdef inline int64_t drop_lane(Lanes* batch, Py_ssize_t lane) noexcept nogil:
    cdef int64_t product = batch.product[lane]
    batch.count -= 1
    batch.product[lane] = batch.product[batch.count]
    return product


cdef inline bint trim(Search* search, Lanes* batch, int64_t machine) noexcept nogil:
    """Drop lanes until it is valid on the machine, sparing the first. Gives whether any went."""
    cdef Py_ssize_t lane, count = batch.count
    for lane in reversed(range(count)):
        if not can_make(search, machine, batch.product[lane]):
            drop_lane(batch, lane)
    for lane in reversed(range(batch.count)):
        if step_for(search, machine, batch.product[lane]) != step_for(search, machine, batch.product[0]):
            drop_lane(batch, lane)
    while room_in(search, batch, machine) < 0:
        drop_lane(batch, 1 + below(search, batch.count - 1))
    return batch.count < count


cdef inline int64_t some_product(Search* search, int64_t colour) noexcept nogil:
    """Of that colour, or with -1 of any."""
    if colour < 0:
        return below(search, search.shape.products)
    cdef const int64_t* start = search.space.colour_start + colour
    return search.space.members[start[0] + below(search, start[1] - start[0])]


cdef inline int64_t wanted_product(Search* search, int64_t colour, Slot slot, Py_ssize_t tries) noexcept nogil:
    """The one of a few that would earn most for its width, or -1 if the machine makes none of them."""
    cdef int64_t product, best = -1
    cdef double worth, most = 0, time = search.space.least_time
    for _ in range(tries):
        product = some_product(search, colour)
        if can_make(search, slot.machine, product):
            worth = worth_of(search, product, slot.period, time * rate_of(search, slot.machine, product))
            if best < 0 or worth > most * width_of(search, product):
                best, most = product, worth / width_of(search, product)
    return best


cdef inline double worth_of_lane(
    Search* search, const Lanes* batch, Py_ssize_t counted, int64_t product, Slot slot, int64_t time
) noexcept nogil:
    """Beside the batch's lanes. The nets already hold the output of the first `counted`."""
    cdef Py_ssize_t others = lanes_of(batch.product + counted, batch.count - counted, product)
    cdef double units = <double>time * rate_of(search, slot.machine, product)
    cdef double worth = worth_of(search, product, slot.period, (others + 1) * units)
    worth -= units * search.space.unit_cost[slot.machine * search.shape.products + product]
    return worth - worth_of(search, product, slot.period, others * units) if others else worth


cdef inline Py_ssize_t next_lane(
    const int64_t* widths, const double* worths, Py_ssize_t count, int64_t room
) noexcept nogil:
    """While there is much room, the best for its width. The last lanes are chosen as a pair, so as to leave little."""
    cdef Py_ssize_t i, j, chosen = 0
    cdef int64_t narrowest = room, widest = 0
    cdef double worth, partner, best = 0
    for i in range(count):
        narrowest, widest = min(narrowest, widths[i]), max(widest, widths[i])
    for i in range(count):
        partner = 0
        for j in range(i if room <= 2 * widest and room >= 2 * narrowest else 0):
            partner = max(worths[j] * (widths[i] + widths[j] <= room), partner)
        worth = worths[i] / widths[i] if room > 2 * widest else worths[i] + partner
        chosen += (i - chosen) * (worth > best)
        best = max(worth, best)
    return chosen


cdef inline void fill(
    Search* search, Lanes* batch, Py_ssize_t counted, int64_t colour, Slot slot, int64_t time, int64_t barred
) noexcept nogil:
    """Add lanes that look worth having. One product may be `barred`."""
    cdef int64_t products[<int>CANDIDATES]
    cdef int64_t widths[<int>CANDIDATES]
    cdef double worths[<int>CANDIDATES]
    cdef const int64_t* start = search.space.colour_start + colour
    cdef Py_ssize_t i, count = 0, size = start[1] - start[0]
    cdef int64_t product, room = room_in(search, batch, slot.machine)
    for i in range(min(size, <Py_ssize_t>CANDIDATES)):
        product = search.space.members[start[0] + i] if size <= CANDIDATES else some_product(search, colour)
        products[count], widths[count] = product, width_of(search, product)
        count += (widths[count] <= room) & (rate_of(search, slot.machine, product) != 0) & (product != barred)
    for i in range(count):
        worths[i] = worth_of_lane(search, batch, counted, products[i], slot, time)
        worths[i] *= about_one(search, search.parameters.noise)
    while batch.count < search.space.max_lanes[slot.machine]:
        size, count = count, 0
        for i in range(size):
            products[count], widths[count], worths[count] = products[i], widths[i], worths[i]
            count += (widths[i] <= room) & (worths[i] > 0)
        if count == 0:
            return
        i = next_lane(widths, worths, count, room)
        if batch.count and step_for(search, slot.machine, products[i]) != step_for(
            search, slot.machine, batch.product[0]
        ):
            worths[i] = 0
            continue
        add_lane(batch, products[i])
        room -= widths[i]
        if widths[i] <= room:
            worths[i] = worth_of_lane(search, batch, counted, products[i], slot, time)


cdef inline int64_t build_around(Search* search, Lanes* batch, int64_t product, Slot slot, int64_t most) noexcept nogil:
    """Gives the batch's time: up to `most`, and mostly just what the product needs."""
    cdef int64_t time, lanes = 1, need = shortfall(search, product, slot.period)
    cdef double lane_time = <double>need / rate_of(search, slot.machine, product)
    cdef int64_t step = step_for(search, slot.machine, product)
    if one_in(search, 3) != (lane_time > most):
        lanes += below(search, most_lanes(search, slot.machine, product))
    if need > 0 and not on_a_whim(search):
        time = whole_time(search, lane_time / lanes, step)
    else:
        time = most if by_coin(search) else any_size(search, most)
    time = max(in_steps(min(time, most), step, False), search.space.least_time, step)
    batch.count = 0
    for _ in range(lanes):
        add_lane(batch, product)
    fill(search, batch, 0, search.space.colour[product], slot, time, -1)
    return time
