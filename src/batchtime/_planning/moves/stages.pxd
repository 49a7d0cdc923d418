# Keep the stages in step. After a move, each component whose output has changed passes that on to the runs that use
# it, and so on down. Then each whose use has changed has its own lots made to suit, and so on up.
#
# How far each goes is one of the move's habits, which adapt like the odds of the moves.
from libc.stdint cimport int64_t

from batchtime._planning.moves.choices cimport Insertion, next_run_of, some_run_of
from batchtime._planning.moves.output cimport add_output, cut_output, place_for, price_of_overrun
from batchtime._planning.search.edits cimport clock_with, least_time_of, set_time
from batchtime._planning.search.estimates cimport lead_time_of, net_in, output_of, rounded_up, user_of
from batchtime._planning.search.lots cimport has_habit, lot_of, settled_nets
from batchtime._planning.search.types cimport FOLLOWS, MADE, NO_NUMBER, PUSHES, USED, USES_STOCK, Node, Pair, Search
from batchtime._schedule.queries cimport RANGE, RunView, StoredRun, copy_nets, view_of


cdef enum:
    MOST_DEBTS = 8


cdef struct Window:
    int64_t first, end


# Units of a component that one of its users has had to do without.
cdef struct Debt:
    const Pair* user
    int64_t units


cdef inline int64_t lowest_net(const Search* search, int64_t product, int64_t period) noexcept nogil:
    """At which a marked component is no shorter than it was."""
    return min(settled_nets(search, product)[period], -search.space.due[product * search.shape.periods + period])


cdef inline int64_t lack_in(const Search* search, int64_t product, int64_t first, int64_t end) noexcept nogil:
    """The most by which it is below that in those periods; negative if it has some to spare."""
    cdef int64_t d, lack = -RANGE
    for d in range(first, end):
        lack = max(lack, lowest_net(search, product, d) - net_in(search, d, product))
    return lack


cdef inline int64_t cut_use(
    Search* search, int64_t product, const Pair* user, int64_t period, int64_t units
) noexcept nogil:
    """One of that user's runs takes so much less, if it can. Gives how much it has freed."""
    cdef const StoredRun* run = some_run_of(search, user.product, period, NO_NUMBER)
    if run == NULL:
        return 0
    cdef RunView view = view_of(run)
    cdef int64_t before = net_in(search, period, product)
    cdef int64_t time = run.time - rounded_up(units / user.units / output_of(search, &view, user.product))
    set_time(search, run.number, time if time >= least_time_of(search, run) else 0)
    return net_in(search, period, product) - before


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
    cdef const Node* node = search.space.nodes + product
    cdef const int64_t* old = settled_nets(search, product)
    cdef const Pair* users = search.space.users + node.first_user
    cdef Py_ssize_t tried, count = 0, user_count = node[1].first_user - node.first_user
    cdef Py_ssize_t first = 0 if user_of(search, product) == NULL else user_of(search, product) - users
    cdef int64_t d, period, wanted, lack, rise = 0
    for d in range(window.first, search.shape.periods if search.rises[window.end - 1] else window.end):
        rise = max(rise, net_in(search, d, product) - old[d])
        wanted = old[d] + rise if has_habit(search, PUSHES) else lowest_net(search, product, d)
        lack, period, tried = wanted - net_in(search, d, product), d, 0
        while lack > 0 and period >= 0 and not search.has_failed:
            debts[count].user = users + (first + tried) % user_count
            debts[count].units = cut_use(search, product, debts[count].user, period, lack)
            lack, tried = lack - debts[count].units, tried + (debts[count].units <= 0)
            count += debts[count].units > 0 and count + 1 < MOST_DEBTS
            if tried == user_count:  # earlier runs give way only to a shortage
                lack, period, tried = lack_in(search, product, d, d + 1), period - 1, 0
    return count


cdef inline void push(Search* search, int64_t product) noexcept nogil:
    """Its users wait for it. If the move PUSHES, they also take what is new, so that its stock stays as it was."""
    cdef const int64_t* old = settled_nets(search, product)
    cdef Window window = changed_periods(search, product)
    cdef Debt debts[<int>MOST_DEBTS]
    cdef Py_ssize_t i = 0, count = cut_users(search, product, window, debts) if window.end else 0
    cdef int64_t d, spare, periods = search.shape.periods
    cdef bint pushes = has_habit(search, PUSHES)
    debts[count] = Debt(user_of(search, product), RANGE)
    count += pushes and debts[count].user != NULL
    for d in range(window.first, 0 if search.assumed.only_cuts or count == 0 else window.end):
        while i < count and not search.has_failed:
            spare = net_in(search, d, product) - (old[d] if pushes else lowest_net(search, product, d))
            if spare > 0:
                spare = min(spare, debts[i].units, -lack_in(search, product, d, periods))
            if spare > 0:
                add_output(search, debts[i].user.product, d, spare / debts[i].user.units, False)
                debts[i].units -= spare
            if debts[i].units > 0:
                break
            i += 1


cdef inline bint is_worth_a_lot(
    Search* search, int64_t product, const StoredRun* lot, int64_t period, double more, double units
) noexcept nogil:
    """Whether a new lot should make those units. Otherwise an earlier one makes them, and so much more in all."""
    if lot == NULL:
        return True
    cdef RunView view = view_of(lot)
    cdef double output = output_of(search, &view, product)
    cdef Insertion place = place_for(search, product, period, units)
    cdef double saving = (
        search.space.products[product].holding_cost * units * (period - lot.period)
        + price_of_overrun(search, clock_with(lot), more / output)
        - price_of_overrun(search, clock_with(lot), (more - units) / output))
    if units - more > (lot.time - 1) * output:  # the earlier one would go
        saving += place.cost
    return place.slot.machine >= 0 and saving * search.assumed.eagerness > place.price


cdef inline void size_lot(
    Search* search, int64_t product, int64_t period, bint is_new, int64_t first, int64_t end, int64_t level
) noexcept nogil:
    """That period's lot, or unless it is new the latest, is to last from `first` to `end`, and leave that level."""
    if 0 < level < 2 * search.space.nodes[product].step:  # it was left only by rounding
        level = 0
    cdef int64_t lack = lack_in(search, product, first, end), more = max(level - net_in(search, end - 1, product), lack)
    cdef const StoredRun* lot = next_run_of(search, product, period, -1, NO_NUMBER) if more and not is_new else NULL
    if more < 0 and lot != NULL:
        cut_output(search, lot, product, -more)
    elif more > 0 and (lot != NULL or is_new):
        add_output(search, product, period if is_new else lot.period, more, lack > 0)
    while lack > 0 and period >= 0 and not search.has_failed and lack_in(search, product, first, end) > 0:
        add_output(search, product, period, lack_in(search, product, first, end), True)
        period -= 1


cdef inline void supply(Search* search, int64_t product) noexcept nogil:
    """Each of its lots makes what is now used until the next. If the move USES_STOCK, what a lot leaves may fall, and
    unless it FOLLOWS, that may rise. A new lot may open where the use has risen."""
    cdef const int64_t* old = settled_nets(search, product)
    cdef int64_t* rises = search.rises
    cdef Window window = changed_periods(search, product)
    cdef int64_t d, end, level, more, first = window.first, last = window.end - 1, periods = search.shape.periods
    cdef int64_t lead_time = lead_time_of(search, product)
    cdef bint is_new = False
    if not search.space.nodes[product].step:
        return
    first = max(first, lead_time)
    cdef int64_t period = first - lead_time
    while first < periods and not search.has_failed:
        end = first + 1
        while end < periods and not lot_of(search, product, end - lead_time).runs:
            end += 1
        level = old[end - 1] + rises[end - 1] - max(rises[periods - 1], 0)
        if not (has_habit(search, USES_STOCK) if level < old[end - 1] else not has_habit(search, FOLLOWS)):
            level = old[end - 1]
        for d in range(first, min(end, last + 1)):
            if rises[d] < (rises[d - 1] if d else 0) and not lot_of(search, product, d - lead_time).runs:
                more = max(level - net_in(search, end - 1, product), lack_in(search, product, first, end))
                if not is_new and is_worth_a_lot(
                    search, product, next_run_of(search, product, period, -1, NO_NUMBER), d - lead_time, more,
                    (net_in(search, d - 1, product) if d else 0) - net_in(search, end - 1, product),
                ):
                    if d:
                        first = min(first, d - 1)
                        size_lot(search, product, d - 1 - lead_time, False, first, d, min(level, old[d - 1]))
                    first, period, is_new = d, d - lead_time, True
        size_lot(search, product, period, is_new, first, end, level)
        if end > last and net_in(search, end - 1, product) == old[end - 1]:
            return
        first, period, is_new = end, end - lead_time, False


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
    cdef Py_ssize_t place, steps = 0
    cdef int64_t product
    while search.marked_count and not search.has_failed:
        place, steps = next_marked(search), steps + 1
        product, search.has_failed = search.marked[place], steps > 2 * search.shape.products
        search.effort += 2
        if search.marks[product] & <int>MADE:
            push(search, product)
            if lack_in(search, product, 0, search.shape.periods) > 0:
                search.marks[product] = USED
                continue
        else:
            supply(search, product)
        search.marked_count -= 1
        search.marks[product], search.marked[place] = 0, search.marked[search.marked_count]
