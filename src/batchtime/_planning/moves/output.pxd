# Make more or less of one product in one period.
from libc.stdint cimport int64_t

from batchtime._planning.moves.batches cimport add_lane, can_make, drop_lane, most_lanes
from batchtime._planning.moves.choices cimport Insertion, cheapest_position, some_run_of
from batchtime._planning.search.draws cimport below
from batchtime._planning.search.edits cimport (
    add_run, change_run, copy_lanes, idle_on, min_time_of, set_time, span_of, time_price_on, view_at,
)
from batchtime._planning.search.estimates cimport least_net, output_of, rate_of, rounded_down, rounded_up
from batchtime._planning.search.types cimport MOST_LANES, NO_NUMBER, Lanes, Search, Slot
from batchtime._schedule.queries cimport DEFAULT, RunView, StoredRun, view_of


cdef inline double price_of_overrun(const Search* search, Slot clock, double time) noexcept nogil:
    """If the clock were that much busier."""
    cdef double idle = idle_on(search, clock.period, clock.machine)
    return time_price_on(search, clock) * (max(time - idle, 0) - max(-idle, 0))


cdef inline Insertion place_for(Search* search, int64_t product, int64_t period, double units) noexcept nogil:
    """The cheapest for a new run of so many units, with any overrun in its price. Its machine is -1 if none is open."""
    cdef Insertion tried, best = Insertion(Slot(period, -1, DEFAULT), 0, 0, 0, False)
    cdef int64_t machine = below(search, search.shape.machines)
    cdef double output
    for _ in range(search.shape.machines):
        machine = machine + 1 if machine + 1 < search.shape.machines else 0
        if can_make(search, machine, product) and span_of(search, period, machine):
            tried = cheapest_position(search, Slot(period, machine, DEFAULT), &product, 1, NULL)
            output = <double>rate_of(search, machine, product) * most_lanes(search, machine, product)
            tried.price = tried.cost + price_of_overrun(search, tried.slot, tried.time + units / output)
            best = tried if best.slot.machine < 0 or tried.price < best.price else best
    return best


cdef inline int64_t time_for(double units, double output, bint at_least) noexcept nogil:
    return rounded_up(units / output) if at_least else rounded_down(units / output)


cdef inline int64_t add_output(
    Search* search, int64_t product, int64_t period, double units, bint at_least
) noexcept nogil:
    """At least or at most so many units, by one of its runs or else a new one. Gives that run, or NO_NUMBER."""
    cdef const StoredRun* run = some_run_of(search, product, period, NO_NUMBER)
    cdef Lanes batch
    cdef RunView view
    cdef int64_t time
    if run == NULL and not at_least and units < search.space.nodes[product].step:
        return NO_NUMBER
    if run != NULL:
        view = view_of(run)
        time = time_for(units, output_of(search, &view, product), at_least)
        if time > 0:
            set_time(search, run.number, run.time + time)
        return run.number
    cdef Slot slot = place_for(search, product, period, units).slot
    if slot.machine < 0:
        return NO_NUMBER
    batch.count, batch.product[0] = 1, product
    view = view_at(&batch, 0, slot)
    cdef double lane_time = units / rate_of(search, slot.machine, product)
    while batch.count < min(most_lanes(search, slot.machine, product), lane_time / max(min_time_of(search, &view), 1)):
        add_lane(&batch, product)
    time = time_for(lane_time, batch.count, at_least)
    return add_run(search, &batch, time, slot) if time > 0 else NO_NUMBER


cdef inline void cut_output(Search* search, const StoredRun* run, int64_t product, double units) noexcept nogil:
    """The run makes up to so many fewer: it loses a lane, or as much time as all its lanes can spare."""
    cdef Lanes batch
    cdef RunView view = view_of(run)
    cdef Py_ssize_t lane, chosen_lane = 0
    cdef double spare, time = units / output_of(search, &view, product)
    for lane in range(view.count):
        if view.product[lane] == product:
            chosen_lane = lane
        else:
            spare = least_net(search, view.product[lane], run.period, search.shape.periods)
            time = min(time, spare / output_of(search, &view, view.product[lane]))
    cdef bint spares_a_lane = units >= <double>run.time * rate_of(search, run.machine, product)
    if spares_a_lane and time < run.time and 1 < run.count <= MOST_LANES:
        copy_lanes(&batch, run)
        drop_lane(&batch, chosen_lane)
        change_run(search, run.number, &batch, DEFAULT, NULL)
    elif time >= 1:
        set_time(search, run.number, run.time - rounded_down(time))
