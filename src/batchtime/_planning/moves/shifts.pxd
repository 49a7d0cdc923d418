# The shift, which changes when and where a product is made, and not how much of it.
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from batchtime._planning.moves.batches cimport can_make, trim
from batchtime._planning.moves.choices cimport (
    Insertion, cheapest_position, near_clock, next_run_of, some_run_of, some_run_on,
)
from batchtime._planning.search.draws cimport any_size, below, by_coin, either_way, often, sometimes, usually
from batchtime._planning.search.edits cimport (
    add_run, clock_with, copy_lanes, idle_on, least_time_of, min_time_of, numbered, set_time, span_of, time_price_on,
)
from batchtime._planning.search.estimates cimport (
    Heir, cost_of_shifting, lead_time_of, user_of, least_net, net_in, output_of, rounded_down, rounded_up, whole_time,
)
from batchtime._planning.search.lots cimport has_habit, is_component, lot_of
from batchtime._planning.search.types cimport NO_NUMBER, PUSHES, WAITS, Lanes, Node, Pair, Search, Slot
from batchtime._schedule.queries cimport RunView, StoredRun, view_of


# Where output goes: into a run, or else into a new one with the lanes of the run that it comes from.
cdef struct Target:
    int64_t number
    Insertion insertion
    double output  # of the product in a unit of time; 0 if it cannot go there


cdef inline Target into(Search* search, const StoredRun* other, int64_t product) noexcept nogil:
    cdef RunView view = view_of(other)
    return Target(other.number, Insertion(clock_with(other), 0, 0, 0, True), output_of(search, &view, product))


cdef inline Target some_target(Search* search, const StoredRun* run, int64_t product) noexcept nogil:
    """Mostly the product's next or previous run, or beside one of its runs, where the machine may be set up for it."""
    cdef int64_t step = either_way(search, 1)
    cdef const StoredRun* other = NULL
    cdef RunView view = view_of(run)
    cdef Slot clock
    cdef Py_ssize_t i
    if usually(search):
        other = next_run_of(search, product, run.period + (0 if often(search) else step), step, run.number)
    if other != NULL and not (search.shape.carry_over and often(search)):
        return into(search, other, product)
    if other != NULL or often(search):
        clock = clock_with(run if other == NULL else other)
        clock.period += step if other == NULL else either_way(search, 1)
    else:
        clock = near_clock(search, run)
    cdef Target target = Target(NO_NUMBER, Insertion(clock, 0, 0, 0, False), 0)
    if not (0 <= clock.period < search.shape.periods and span_of(search, clock.period, clock.machine)):
        return target
    for i in range(view.count if clock.machine != run.machine else 0):
        if not can_make(search, clock.machine, view.product[i]):
            return target
    other = some_run_of(search, product, clock.period, run.number)
    if other != NULL and other.machine == clock.machine and (view.count == 1 or by_coin(search)):
        return into(search, other, product)
    view.machine = clock.machine
    target.insertion = cheapest_position(search, clock, view.product, view.count, NULL)
    target.output = output_of(search, &view, product)
    return target


cdef inline double room_at(const Search* search, const Target* target) noexcept nogil:
    """In units."""
    cdef Slot slot = target.insertion.slot
    return (idle_on(search, slot.period, slot.machine) - target.insertion.time) * target.output


cdef inline double free_to_move(const Search* search, int64_t product, int64_t period, int64_t target) noexcept nogil:
    """The units that need no other stage to move with them, if the move WAITS; and otherwise any number."""
    cdef const Node* node = search.space.nodes + product
    cdef const Pair* pair
    cdef Py_ssize_t i, d
    cdef double units = INFINITY
    if not (has_habit(search, WAITS) and search.space.has_components):
        return units
    if target > period and is_component(search, product) and not has_habit(search, PUSHES):
        return least_net(search, product, period, target)
    for i in range(node.first_input, node[1].first_input):
        pair = search.space.inputs + i
        for d in range(target, period if pair.units else 0):
            units = min(units, net_in(search, d, pair.product) / pair.units)
    return units


cdef inline Heir moved_with(Search* search, int64_t product, int64_t period) noexcept nogil:
    """The product furthest down that a shift of its output would take along, in the period of that one's run."""
    cdef Heir heir = Heir(product, period, 1, 0)
    cdef const Pair* user
    while has_habit(search, PUSHES) and is_component(search, heir.product):
        user, period = user_of(search, heir.product), heir.period + lead_time_of(search, heir.product)
        if user == NULL or not lot_of(search, user.product, min(period, search.shape.periods - 1)).runs:
            break
        heir = Heir(user.product, period, heir.units / user.units, 0)
    return heir


cdef inline int64_t some_amount(
    Search* search, const StoredRun* run, int64_t product, const Target* target
) noexcept nogil:
    """As the run's own time. It is what would end a stock, a backlog, idle time or an overrun, or all, or any."""
    cdef RunView view = view_of(run)
    cdef int64_t end, period = target.insertion.slot.period, time = 0
    cdef double output = output_of(search, &view, product)
    cdef Heir heir = moved_with(search, product, run.period)
    cdef int64_t delay = heir.period - run.period
    if sometimes(search):
        return any_size(search, run.time) if usually(search) else run.time - least_time_of(search, run)
    if period > run.period and usually(search):
        time = rounded_down(least_net(search, heir.product, heir.period, period + delay) / heir.units / output)
    elif period < run.period and usually(search):
        end = period + 1 if by_coin(search) else run.period
        time = whole_time(search, -least_net(search, heir.product, period + delay, end + delay) / heir.units / output)
    if time <= 0:
        time = -idle_on(search, run.period, run.machine) if by_coin(search) else 0
        time = run.time if time <= 0 else time
    if often(search) and room_at(search, target) >= output:
        time = min(time, rounded_down(room_at(search, target) / output))
    return min(time, rounded_down(free_to_move(search, product, run.period, period) / output))


cdef inline int64_t move_output(
    Search* search, const StoredRun* run, int64_t product, int64_t time, const Target* target
) noexcept nogil:
    """Take about that time from the run, so that neither it nor the target is short. Gives the target's number."""
    cdef Lanes batch
    cdef RunView view = view_of(run)
    cdef Slot slot = target.insertion.slot
    cdef int64_t number = run.number, least = least_time_of(search, run)
    cdef double ratio = output_of(search, &view, product) / target.output
    if not target.insertion.continues:
        view.machine = slot.machine
        time = max(time, rounded_down(min_time_of(search, &view) / ratio))
    if run.time - time < least:
        time = run.time - least if time < run.time and run.time > least and by_coin(search) else run.time
    cdef int64_t left = run.time - time, added = rounded_up(time * ratio)
    if added > time * ratio and least_net(search, product, slot.period, search.shape.periods) != 0:
        added = max(whole_time(search, time * ratio), 1)
    if target.number != NO_NUMBER:
        set_time(search, target.number, numbered(search, target.number).time + added)
        set_time(search, number, left)
        return target.number
    copy_lanes(&batch, run)
    if slot.machine != run.machine:
        trim(search, &batch, slot.machine)
    cdef int64_t new = add_run(search, &batch, added, slot)
    set_time(search, number, left)
    return new


cdef inline int64_t shift(Search* search, const StoredRun* run) noexcept nogil:
    """Some of a product's output is made on another clock instead."""
    cdef int64_t product = view_of(run).product[below(search, run.count)]
    cdef Target target = some_target(search, run, product)
    cdef int64_t time = some_amount(search, run, product, &target) if target.output else 0
    search.shifted, search.has_failed = product, time <= 0 or run.time == 0
    return NO_NUMBER if search.has_failed else move_output(search, run, product, time, &target)


cdef inline bint pass_on(Search* search, Slot clock, int64_t spared) noexcept nogil:
    """Shift a clock's overrun elsewhere, by the cheapest of a few tries, if that looks cheaper than keeping it."""
    cdef const StoredRun* run
    cdef const StoredRun* chosen = NULL
    cdef RunView view
    cdef Target target, best
    cdef Heir heir
    cdef int64_t product, time, delay, best_product = 0, best_time = 0
    cdef int64_t over = -idle_on(search, clock.period, clock.machine)
    cdef double units, free, new_over, price, least = 0
    for _ in range(search.parameters.chain_length):
        run = some_run_on(search, clock)
        if run == NULL or run.time == 0 or (run.number == spared and usually(search)):
            continue
        view = view_of(run)
        product, time = view.product[below(search, view.count)], min(over, run.time)
        target, units = some_target(search, run, product), time * output_of(search, &view, product)
        if target.output == 0:
            continue
        free = free_to_move(search, product, run.period, target.insertion.slot.period)
        if free < units:
            units, time = free, rounded_down(free / output_of(search, &view, product))
        if time <= 0:
            continue
        heir, delay = moved_with(search, product, clock.period), target.insertion.slot.period - clock.period
        price = target.insertion.cost + view.count * cost_of_shifting(
            search, heir.product, heir.period, heir.period + delay, units * heir.units)
        # A new overrun counts half, as it may be passed on in turn.
        new_over = max(units - max(room_at(search, &target), 0), 0) / target.output
        price += time_price_on(search, target.insertion.slot) * new_over / 2 - time_price_on(search, clock) * time
        if price < least:
            chosen, best, best_product, best_time, least = run, target, product, time, price
    if chosen != NULL:
        move_output(search, chosen, best_product, best_time, &best)
    return chosen != NULL
