# Keep the stages in step. After a move, each component whose output has changed passes that on to the runs that use
# it, and so on down. Then each whose use has changed has its own lots made to suit, and so on up.
#
# How far each goes is one of the move's habits, which adapt like the odds of the moves.
from libc.stdint cimport int64_t

from batchtime._planning.moves.choices cimport Insertion, has_lot, next_run_of, some_run_among
from batchtime._planning.moves.output cimport add_output, cut_output, lengthen, open_lot, place_for, price_of_overrun
from batchtime._planning.search.edits cimport clock_with, least_time_of, set_time, step_of
from batchtime._planning.search.estimates cimport lead_time_of, net_in, output_of, rounded_up, user_of
from batchtime._planning.search.marks cimport has_habit, settled_nets
from batchtime._planning.search.types cimport (
    FOLLOWS, MADE, NO_NUMBER, PUSHES, USED, USES_STOCK, Node, Pair, Search, Slot,
)
from batchtime._schedule.queries cimport RANGE, RunView, StoredRun, copy_nets, runs_with, view_of


cdef enum:
    MOST_DEBTS = 8


cdef struct Window:
    int64_t first, end


# Units of a component that one of its users has had to do without.
cdef struct Debt:
    Pair user
    int64_t units


cdef inline int64_t lowest_net(const Search* search, int64_t product, int64_t period) noexcept nogil:
    """At which a marked component is no shorter than it was."""
    return min(settled_nets(search, product)[period], -search.ranks.due[product * search.shape.periods + period])


cdef inline int64_t lack_in(const Search* search, int64_t product, int64_t first, int64_t end) noexcept nogil:
    """The most by which it is below that in those periods; negative if it has some to spare."""
    cdef int64_t d, lack = -RANGE
    for d in range(first, end):
        lack = max(lack, lowest_net(search, product, d) - net_in(search, d, product))
    return lack


cdef inline Debt cut_use(Search* search, int64_t product, const StoredRun* run, int64_t units) noexcept nogil:
    """A run that uses the component takes so much less of it."""
    cdef RunView view = view_of(run)
    cdef const Node* node
    cdef Pair user = Pair(0, 1)
    cdef Py_ssize_t lane, pair
    for lane in range(view.count):
        node = search.space.nodes + view.product[lane]
        for pair in range(node.first_input, node[1].first_input):
            if search.space.inputs[pair].product == product:
                user = Pair(view.product[lane], search.space.inputs[pair].units)
    cdef int64_t before = net_in(search, view.period, product), time = run.time - rounded_up(
        units / user.units / output_of(search, &view, user.product), step_of(search, &view))
    set_time(search, run, time if time >= least_time_of(search, run) else 0)
    return Debt(user, net_in(search, view.period, product) - before)


cdef inline Window changed_periods(const Search* search, int64_t product) noexcept nogil:
    """Those in which a marked component comes or goes otherwise than it did. It sets the rises in its nets."""
    cdef const int64_t* old = settled_nets(search, product)
    cdef Window window = Window(search.shape.periods, 0)
    cdef int64_t d, before = 0
    copy_nets(search.state, product, search.rises)
    for d in range(search.shape.periods):
        search.rises[d] -= old[d]
        if search.rises[d] != before:
            window, before = Window(min(window.first, d), d + 1), search.rises[d]
    return window


cdef inline Py_ssize_t cut_users(Search* search, int64_t product, Window window, Debt* debts) noexcept nogil:
    """Where a component now lacks, or if the move PUSHES, where less of it comes. Gives how many debts that leaves."""
    cdef const int64_t* old = settled_nets(search, product)
    cdef const StoredRun* run
    cdef Py_ssize_t count = 0
    cdef int64_t d, period, wanted, lack, rise = 0
    for d in range(window.first, search.shape.periods if search.rises[window.end - 1] else window.end):
        rise = max(rise, net_in(search, d, product) - old[d])
        wanted = old[d] + rise if has_habit(search, PUSHES) else lowest_net(search, product, d)
        lack, period = wanted - net_in(search, d, product), d
        while lack > 0 and period >= 0:
            run = some_run_among(search, runs_with(search.state, product, True, period), NO_NUMBER)
            debts[count].units = 0
            if run != NULL:
                debts[count] = cut_use(search, product, run, lack)
            if debts[count].units > 0:
                lack, count = lack - debts[count].units, count + (count + 1 < MOST_DEBTS)
            else:  # earlier runs give way only to a shortage
                lack, period = lack_in(search, product, d, d + 1), period - 1
    return count


cdef inline void push(Search* search, int64_t product) noexcept nogil:
    """Its users wait for it. If the move PUSHES, they also take what is new, so that its stock stays as it was."""
    cdef const int64_t* old = settled_nets(search, product)
    cdef Window window = changed_periods(search, product)
    cdef Debt debts[<int>MOST_DEBTS]
    cdef Py_ssize_t i = 0, count = cut_users(search, product, window, debts) if window.end else 0
    cdef int64_t d, spare, periods = search.shape.periods
    cdef bint pushes = has_habit(search, PUSHES)
    if pushes and user_of(search, product) != NULL:
        debts[count], count = Debt(user_of(search, product)[0], RANGE), count + 1
    for d in range(window.first, 0 if search.assumed.only_cuts or count == 0 else window.end):
        while i < count:
            spare = net_in(search, d, product) - (old[d] if pushes else lowest_net(search, product, d))
            if spare > 0:
                spare = min(spare, debts[i].units, -lack_in(search, product, d, periods))
            if spare > 0:
                add_output(search, debts[i].user.product, d, spare / debts[i].user.units, False)
                debts[i].units -= spare
            if debts[i].units > 0:
                break
            i += 1


cdef inline Slot place_of_new_lot(
    Search* search, int64_t product, const StoredRun* lot, int64_t period, double more, double units
) noexcept nogil:
    """For those units. Its machine is -1 if an earlier lot had better make them, and so much more in all."""
    if lot == NULL:
        return place_for(search, product, period, units).slot
    cdef RunView view = view_of(lot)
    cdef double output = output_of(search, &view, product)
    cdef Insertion place = place_for(search, product, period, units)
    cdef double saving = (
        search.space.products[product].holding_cost * units * (period - lot.period)
        + price_of_overrun(search, clock_with(lot), more / output)
        - price_of_overrun(search, clock_with(lot), (more - units) / output))
    if units - more > (lot.time - 1) * output:  # the earlier one would go
        saving += place.cost
    return place.slot if saving * search.assumed.eagerness > place.price else Slot(period, -1, 0)


cdef inline void size_lot(Search* search, int64_t product, Slot slot, Window window, int64_t level) noexcept nogil:
    """A new lot at that slot, or with a machine of -1 the latest up to its period, is to last through the window and
    leave that level."""
    if 0 < level < 2 * search.space.nodes[product].step:  # it was left only by rounding
        level = 0
    cdef int64_t lack = lack_in(search, product, window.first, window.end), period = slot.period
    cdef int64_t more = max(level - net_in(search, window.end - 1, product), lack)
    cdef const StoredRun* lot = next_run_of(search, product, period, -1, NO_NUMBER) if more else NULL
    if slot.machine >= 0:
        if more > 0:
            open_lot(search, product, slot, more, lack > 0)
    elif lot != NULL and more < 0:
        cut_output(search, lot, product, -more)
    elif lot != NULL:
        lengthen(search, lot, product, more, lack > 0)
    while lack > 0 and period >= 0 and lack_in(search, product, window.first, window.end) > 0:
        add_output(search, product, period, lack_in(search, product, window.first, window.end), True)
        period -= 1


cdef inline void supply(Search* search, int64_t product) noexcept nogil:
    """Each of its lots makes what is now used until the next. If the move USES_STOCK, what a lot leaves may fall, and
    unless it FOLLOWS, that may rise. A new lot may open where the use has risen."""
    cdef const int64_t* old = settled_nets(search, product)
    cdef int64_t* rises = search.rises
    cdef Window window = changed_periods(search, product)
    cdef int64_t d, end, level, more, first = window.first, last = window.end - 1, periods = search.shape.periods
    cdef int64_t lead_time = lead_time_of(search, product)
    first = max(first, lead_time)
    cdef Slot slot = Slot(first - lead_time, -1, 0)
    while first < periods:
        end = first + 1
        while end < periods and not has_lot(search, product, end - lead_time):
            end += 1
        level = old[end - 1] + rises[end - 1] - max(rises[periods - 1], 0)
        if not (has_habit(search, USES_STOCK) if level < old[end - 1] else not has_habit(search, FOLLOWS)):
            level = old[end - 1]
        for d in range(first, min(end, last + 1)):
            if rises[d] < (rises[d - 1] if d else 0) and not has_lot(search, product, d - lead_time):
                more = max(level - net_in(search, end - 1, product), lack_in(search, product, first, end))
                new = place_of_new_lot(
                    search, product, next_run_of(search, product, slot.period, -1, NO_NUMBER), d - lead_time, more,
                    (net_in(search, d - 1, product) if d else 0) - net_in(search, end - 1, product))
                if new.machine >= 0:
                    if d:
                        slot.period = d - 1 - lead_time
                        size_lot(search, product, slot, Window(min(first, d - 1), d), min(level, old[d - 1]))
                    first, slot = d, new
                    break
        size_lot(search, product, slot, Window(first, end), level)
        if end > last and net_in(search, end - 1, product) == old[end - 1]:
            return
        first, slot = end, Slot(end - lead_time, -1, 0)


cdef inline Py_ssize_t next_marked(const Search* search) noexcept nogil:
    """The furthest upstream of those that were made, or else the furthest downstream."""
    cdef Py_ssize_t i, chosen = 0
    cdef int64_t product, turn, first = RANGE
    for i in range(search.marked_count):
        product = search.marked[i]
        turn = search.space.nodes[product].rank
        turn = turn if search.marks[product] & <int>MADE else 2 * search.shape.products - turn
        if turn < first:
            chosen, first = i, turn
    return chosen


cdef inline void keep_in_step(Search* search) noexcept nogil:
    cdef Py_ssize_t place
    cdef int64_t product
    for _ in range(2 * search.shape.products):
        if search.marked_count == 0:
            return
        place = next_marked(search)
        product = search.marked[place]
        if search.marks[product] & <int>MADE:
            push(search, product)
            if lack_in(search, product, 0, search.shape.periods) > 0:
                search.marks[product] = USED
                continue
        else:
            supply(search, product)
        search.marked_count -= 1
        search.marks[product], search.marked[place] = 0, search.marked[search.marked_count]
