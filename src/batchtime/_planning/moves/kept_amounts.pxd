# The other repair after a move: keep each product's amount, and pass overruns on. Idle time is left idle.
# It suits a plant with time to spare, where the question is when to make what is ordered.
from libc.stdint cimport int64_t

from batchtime._planning.moves.choices cimport next_run_of, some_run_of
from batchtime._planning.moves.output cimport cut_output, lengthen
from batchtime._planning.moves.shifts cimport Target, into, move_output, pass_on
from batchtime._planning.moves.stages cimport keep_in_step
from batchtime._planning.search.draws cimport by_coin, on_a_whim
from batchtime._planning.search.edits cimport clock_at, spare_time, step_of
from batchtime._planning.search.estimates cimport (
    lead_time_of, least_net, net_in, output_of, rounded_down, stock_to_keep,
)
from batchtime._planning.search.marks cimport has_habit
from batchtime._planning.search.types cimport MADE, NO_NUMBER, PUSHES, Search
from batchtime._schedule.queries cimport (
    RunView, StoredRun, kept_net, time_taken, touch_count, touched_clock, touched_product, touched_product_count,
    view_of,
)


cdef inline void make_up(Search* search, int64_t product, int64_t period, int64_t units, int64_t spared) noexcept nogil:
    """The product's latest run up to that period makes them."""
    cdef const StoredRun* run = next_run_of(search, product, period, -1, spared)
    if run != NULL:
        lengthen(search, run, product, units, True)


cdef inline void give_back(
    Search* search, int64_t product, int64_t period, int64_t units, int64_t spared
) noexcept nogil:
    """The product's next run makes up to so many fewer."""
    cdef const StoredRun* run = next_run_of(search, product, max(period, 0), 1, spared)
    if run != NULL:
        cut_output(search, run, product, units)


cdef inline void make_later(Search* search, int64_t product, int64_t period) noexcept nogil:
    """What is still in stock when a run of that period begins is made by it, and not by the product's run before."""
    cdef const StoredRun* later = some_run_of(search, product, period)
    cdef const StoredRun* run = next_run_of(search, product, period - 1, -1, NO_NUMBER)
    if later == NULL or run == NULL:
        return
    cdef RunView view = view_of(run)
    cdef Target target = into(search, later, product)
    cdef int64_t time = rounded_down(
        least_net(search, product, run.period, period) / output_of(search, &view, product), step_of(search, &view))
    if time > 0 and run.time > 0:
        move_output(search, run, product, min(time, run.time), &target)


cdef inline void keep_amount(Search* search, Py_ssize_t touch, int64_t spared) noexcept nogil:
    """Of a product that the move has touched: make up for new backlog, give back what is now too much, and let a
    run that has come earlier take over from the one before it."""
    cdef int64_t d, net, old, product = touched_product(search.state, touch), periods = search.shape.periods
    cdef int64_t lacking = 0, first_late = 0, first_more = 0
    cdef int64_t level = stock_to_keep(search, product, periods - 1), lead_time = lead_time_of(search, product)
    for d in reversed(range(periods)):
        net, old = net_in(search, d, product) - level, kept_net(search.state, d, touch) - level
        lacking = max(lacking, min(old, 0) - net)
        first_late, first_more = d if net < min(old, 0) else first_late, d if net > old else first_more
    first_late, first_more = first_late - lead_time, max(first_more - lead_time, 0)
    cdef int64_t too_much = net_in(search, periods - 1, product)
    too_much -= min(kept_net(search.state, periods - 1, touch), level)
    if lacking:
        make_up(search, product, first_late, lacking, spared)
        too_much = net_in(search, periods - 1, product) - kept_net(search.state, periods - 1, touch)
        if too_much > 0:
            give_back(search, product, first_late + 1, too_much, NO_NUMBER)
    elif too_much > 0 and net_in(search, periods - 1, product) > kept_net(search.state, periods - 1, touch):
        give_back(search, product, first_more, too_much, spared)
    elif first_more and search.has_rearranged:
        make_later(search, product, first_more)


cdef inline void keep_amounts(Search* search, int64_t spared) noexcept nogil:
    cdef Py_ssize_t i
    cdef int64_t product
    cdef bint is_left
    for i in range(touched_product_count(search.state)):
        product = touched_product(search.state, i)
        is_left = by_coin(search) if product == search.shifted else on_a_whim(search)
        if search.marks[product] and (search.marks[product] != MADE or product == search.shifted):
            continue
        if not (is_left or (search.marks[product] != 0 and has_habit(search, PUSHES))):
            keep_amount(search, i, spared)
    keep_in_step(search)


cdef inline void pass_on_overruns(Search* search, int64_t spared) noexcept nogil:
    cdef Py_ssize_t clock, i = 0, shifts = 0
    while i < touch_count(search.state) and shifts < search.parameters.chain_length:
        clock, i = touched_clock(search.state, i), i + 1
        if time_taken(search.state, i - 1) > 0 and spare_time(search, clock) < 0:
            if on_a_whim(search) or not pass_on(search, clock_at(search, clock), spared):
                return
            keep_in_step(search)
            i, shifts = 0, shifts + 1
