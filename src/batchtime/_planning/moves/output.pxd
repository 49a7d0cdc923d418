# Make more or less of one product in one period.
from libc.stdint cimport int64_t

from batchtime._planning.moves.batches cimport add_lane, drop_lane, most_lanes
from batchtime._planning.moves.choices cimport Insertion, cheapest_position, some_run_of
from batchtime._planning.search.draws cimport below
from batchtime._planning.search.edits cimport (
    add_run, change_run, copy_lanes, idle_on, min_time_of, set_time, span_of, step_of, time_price_on, view_at,
)
from batchtime._planning.search.estimates cimport least_net, output_of, rate_of, rounded_down, rounded_up
from batchtime._planning.search.types cimport MOST_LANES, NO_NUMBER, Lanes, Node, Search, Slot
from batchtime._schedule.queries cimport DEFAULT, RunView, StoredRun, view_of


cdef inline double price_of_overrun(const Search* search, Slot clock, double time) noexcept nogil:
    """If the clock were that much busier."""
    cdef double idle = idle_on(search, clock)
    return time_price_on(search, clock) * (max(time - idle, 0) - max(-idle, 0))


cdef inline Insertion place_for(Search* search, int64_t product, int64_t period, double units) noexcept nogil:
    """For a new run of so many units, the cheapest on a few machines, with any overrun in its price. Its machine is -1
    if none is open."""
    cdef Insertion tried, best = Insertion(Slot(period, -1, DEFAULT), 0, 0, 0, False)
    cdef const Node* node = search.space.nodes + product
    cdef int64_t count = node[1].first_machine - node.first_machine, place = below(search, count), tries = 0
    cdef Slot clock
    cdef double time
    for _ in range(count):
        place = place + 1 if place + 1 < count else 0
        clock = Slot(period, search.space.machines[node.first_machine + place], DEFAULT)
        time = units / rate_of(search, clock.machine, product) / most_lanes(search, clock.machine, product)
        if span_of(search, clock) and (tries == 0 or price_of_overrun(search, clock, time) < best.price):
            tried = cheapest_position(search, clock, &product, 1, NULL)
            tried.price = tried.cost + price_of_overrun(search, clock, tried.time + time)
            best, tries = tried if tries == 0 or tried.price < best.price else best, tries + 1
            if tries == search.parameters.machine_tries:
                break
    return best


cdef inline int64_t time_for(const Search* search, const RunView* run, double time, bint at_least) noexcept nogil:
    return rounded_up(time, step_of(search, run)) if at_least else rounded_down(time, step_of(search, run))


cdef inline int64_t open_lot(Search* search, int64_t product, Slot slot, double units, bint at_least) noexcept nogil:
    cdef Lanes batch
    if slot.machine < 0:
        return NO_NUMBER
    batch.count, batch.product[0] = 1, product
    cdef RunView view = view_at(&batch, 0, slot)
    cdef double lane_time = units / rate_of(search, slot.machine, product)
    cdef double least = max(min_time_of(search, &view), step_of(search, &view))
    while batch.count < min(most_lanes(search, slot.machine, product), lane_time / least):
        add_lane(&batch, product)
    cdef int64_t time = time_for(search, &view, lane_time / batch.count, at_least)
    return add_run(search, &batch, time, slot) if time > 0 else NO_NUMBER


cdef inline int64_t lengthen(
    Search* search, const StoredRun* run, int64_t product, double units, bint at_least
) noexcept nogil:
    cdef RunView view = view_of(run)
    cdef int64_t time = time_for(search, &view, units / output_of(search, &view, product), at_least)
    if time > 0:
        change_run(search, run, NULL, run.time + time, NULL)
    return run.number


cdef inline int64_t add_output(
    Search* search, int64_t product, int64_t period, double units, bint at_least
) noexcept nogil:
    """At least or at most so many units, by one of its runs or else a new one. Gives that run, or NO_NUMBER."""
    cdef const StoredRun* run = some_run_of(search, product, period)
    if run != NULL:
        return lengthen(search, run, product, units, at_least)
    if not at_least and units < search.space.nodes[product].step:
        return NO_NUMBER
    return open_lot(search, product, place_for(search, product, period, units).slot, units, at_least)


cdef inline void cut_output(Search* search, const StoredRun* run, int64_t product, double units) noexcept nogil:
    """The run makes up to so many fewer: it loses a lane, or as much time as all its lanes can spare."""
    cdef Lanes batch
    cdef RunView view = view_of(run)
    cdef Py_ssize_t lane, chosen_lane = 0
    cdef double spare, time = units / output_of(search, &view, product)
    for lane in range(view.count):
        if view.product[lane] == product:
            chosen_lane = lane
        elif time >= 1:
            spare = least_net(search, view.product[lane], run.period, search.shape.periods)
            time = min(time, spare / output_of(search, &view, view.product[lane]))
    cdef bint spares_a_lane = units >= <double>run.time * rate_of(search, run.machine, product)
    if spares_a_lane and time < run.time and 1 < run.count <= MOST_LANES:
        copy_lanes(&batch, run)
        drop_lane(&batch, chosen_lane)
        change_run(search, run, &batch, run.time, NULL)
    elif time >= step_of(search, &view):
        set_time(search, run, run.time - time_for(search, &view, time, False))
