# The shift, which changes when and where a product is made, and not how much of it.
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from batchtime._planning.moves.batches cimport can_make, trim
from batchtime._planning.moves.choices cimport (
    Insertion, cheapest_position, has_lot, near_clock, next_run_of, some_run_of, some_run_on,
)
from batchtime._planning.search.draws cimport any_size, below, by_coin, either_way, one_in
from batchtime._planning.search.edits cimport (
    add_run, clock_with, copy_lanes, idle_on, in_steps, least_time_of, min_time_of, numbered, set_time, span_of,
    step_for, step_of, time_price_on,
)
from batchtime._planning.search.estimates cimport (
    Heir, cost_of_shifting, lead_time_of, least_net, net_in, output_of, rounded_down, rounded_up, user_of, whole_time,
)
from batchtime._planning.search.marks cimport has_habit, is_component
from batchtime._planning.search.types cimport NO_NUMBER, PUSHES, STAYS, Lanes, Node, Pair, Search, Slot
from batchtime._schedule.queries cimport RunView, StoredRun, view_of


# A shift is of one of the first three amounts. It goes into one of the product's runs, or to a clock.
cdef enum:
    TO_A_KINK  # what would end a stock, a backlog or an overrun
    ANY_PART
    ALL_OF_IT
    TO_A_CLOCK = 4


# Where output goes: into a run, or else into a new one with the lanes of the run that it comes from.
cdef struct Target:
    int64_t number
    Insertion insertion
    double output  # of the product in a unit of time; 0 if it cannot go there


cdef inline Target into(Search* search, const StoredRun* other, int64_t product) noexcept nogil:
    cdef RunView view = view_of(other)
    return Target(other.number, Insertion(clock_with(other), 0, 0, 0, True), output_of(search, &view, product))


cdef inline Target some_target(Search* search, const StoredRun* run, int64_t product, bint is_clock) noexcept nogil:
    """The product's next or previous run; or a clock, perhaps beside that, where the machine may be set up for it."""
    cdef int64_t step = either_way(search, 1)
    cdef const StoredRun* other = NULL
    cdef RunView view = view_of(run)
    cdef Slot clock
    cdef Py_ssize_t i
    if not is_clock or (search.shape.carry_over and by_coin(search)):
        other = next_run_of(search, product, run.period + (0 if one_in(search, 3) else step), step, run.number)
    if other != NULL and not is_clock:
        return into(search, other, product)
    if other != NULL or one_in(search, 3):
        clock = clock_with(run if other == NULL else other)
        clock.period += step if other == NULL else either_way(search, 1)
    else:
        clock = near_clock(search, run, product)
    cdef Target target = Target(NO_NUMBER, Insertion(clock, 0, 0, 0, False), 0)
    if not (0 <= clock.period < search.shape.periods and span_of(search, clock)):
        return target
    for i in range(view.count if clock.machine != run.machine else 0):
        if not can_make(search, clock.machine, view.product[i]):
            return target
    other = some_run_of(search, product, clock.period)
    if other != NULL and other != run and other.machine == clock.machine and (view.count == 1 or by_coin(search)):
        return into(search, other, product)
    view.machine = clock.machine
    target.insertion = cheapest_position(search, clock, view.product, view.count, NULL)
    target.output = output_of(search, &view, product)
    return target


cdef inline double room_at(const Search* search, const Target* target) noexcept nogil:
    """In units."""
    return (idle_on(search, target.insertion.slot) - target.insertion.time) * target.output


cdef inline double free_to_move(const Search* search, int64_t product, int64_t period, int64_t target) noexcept nogil:
    """The units that need no other stage to move with them, if the move STAYS; and otherwise any number."""
    cdef const Node* node = search.space.nodes + product
    cdef const Pair* pair
    cdef Py_ssize_t i, d
    cdef double units = INFINITY
    if not (has_habit(search, STAYS) and search.space.has_components):
        return units
    if target > period and is_component(search, product) and not has_habit(search, PUSHES):
        return least_net(search, product, period, target)
    for i in range(node.first_input, node[1].first_input):
        pair = search.space.inputs + i
        for d in range(target, period):
            units = min(units, net_in(search, d, pair.product) / pair.units)
    return units


cdef inline Heir moved_with(Search* search, int64_t product, int64_t period) noexcept nogil:
    """The product furthest down that a shift of its output would take along, in the period of that one's run."""
    cdef Heir heir = Heir(product, period, 1, 0)
    cdef const Pair* user
    while has_habit(search, PUSHES) and is_component(search, heir.product):
        user, period = user_of(search, heir.product), heir.period + lead_time_of(search, heir.product)
        if user == NULL or not has_lot(search, user.product, min(period, search.shape.periods - 1)):
            break
        heir = Heir(user.product, period, heir.units / user.units, 0)
    return heir


cdef inline int64_t to_a_kink(Search* search, const StoredRun* run, int64_t product, int64_t period) noexcept nogil:
    """As the run's own time: the stock that it leaves until that period, or the backlog from then on."""
    cdef RunView view = view_of(run)
    cdef Heir heir = moved_with(search, product, run.period)
    cdef int64_t end, delay = heir.period - run.period, step = step_of(search, &view)
    cdef double output = heir.units * output_of(search, &view, product)
    if period > run.period:
        return rounded_down(least_net(search, heir.product, heir.period, period + delay) / output, step)
    end = min(period + 1, run.period) if by_coin(search) else run.period
    return whole_time(search, -least_net(search, heir.product, period + delay, end + delay) / output, step)


cdef inline int64_t move_output(
    Search* search, const StoredRun* run, int64_t product, int64_t time, const Target* target
) noexcept nogil:
    """Take about that time from the run, so that neither it nor the target is short. Gives the target's number."""
    cdef Lanes batch
    cdef RunView view = view_of(run)
    cdef Slot slot = target.insertion.slot
    cdef int64_t number = run.number, least = least_time_of(search, run), own_step = step_of(search, &view)
    cdef int64_t new = target.number, step = step_for(search, slot.machine, product)
    cdef double ratio = output_of(search, &view, product) / target.output
    if not target.insertion.continues:
        view.machine = slot.machine
        time = max(time, rounded_down(min_time_of(search, &view) / ratio, 1))
    time = in_steps(time, own_step, True)
    if run.time - time < least:
        time = run.time - least if time < run.time and run.time > least and by_coin(search) else run.time
    cdef int64_t left = run.time - time, added = rounded_up(time * ratio, step)
    if added > time * ratio and least_net(search, product, slot.period, search.shape.periods) != 0:
        added = max(whole_time(search, time * ratio, step), 1)
    if new != NO_NUMBER:
        set_time(search, numbered(search, new), numbered(search, new).time + added)
    else:
        copy_lanes(&batch, run)
        trim(search, &batch, slot.machine)
        new = add_run(search, &batch, added, slot)
    set_time(search, numbered(search, number), left)
    return new


cdef inline int64_t shift(Search* search, const StoredRun* run, int how) noexcept nogil:
    """Some of a product's output is made on another clock instead."""
    cdef RunView view = view_of(run)
    cdef int64_t time = run.time, product = view.product[below(search, run.count)]
    cdef Target target = some_target(search, run, product, how & <int>TO_A_CLOCK)
    cdef double output = output_of(search, &view, product)
    if target.output == 0:
        return NO_NUMBER
    if how & ~<int>TO_A_CLOCK == ANY_PART:
        time = any_size(search, run.time)
    elif how & ~<int>TO_A_CLOCK == TO_A_KINK:
        time = to_a_kink(search, run, product, target.insertion.slot.period)
        time = time if time > 0 else -idle_on(search, clock_with(run))
        time = time if time > 0 else run.time
    if one_in(search, 3) and room_at(search, &target) >= output:
        time = min(time, rounded_down(room_at(search, &target) / output, step_of(search, &view)))
    time = min(time, rounded_down(free_to_move(search, product, run.period, target.insertion.slot.period) / output, 1))
    search.shifted = product
    return move_output(search, run, product, time, &target) if time > 0 and run.time > 0 else NO_NUMBER


cdef inline bint pass_on(Search* search, Slot clock, int64_t spared) noexcept nogil:
    """Shift a clock's overrun elsewhere, by the cheapest of a few tries, if that looks cheaper than keeping it."""
    cdef const StoredRun* run
    cdef const StoredRun* chosen = NULL
    cdef RunView view
    cdef Target target, best
    cdef Heir heir
    cdef int64_t product, time, delay, best_product = 0, best_time = 0, over = -idle_on(search, clock)
    cdef double units, free, new_over, price, least = 0
    for _ in range(search.parameters.chain_tries):
        run = some_run_on(search, clock)
        if run == NULL or run.time == 0 or (run.number == spared and not one_in(search, 4)):
            continue
        view = view_of(run)
        product, time = view.product[below(search, view.count)], min(over, run.time)
        target, units = some_target(search, run, product, one_in(search, 3)), time * output_of(search, &view, product)
        if target.output == 0:
            continue
        free = free_to_move(search, product, run.period, target.insertion.slot.period)
        if free < units:
            units, time = free, rounded_down(free / output_of(search, &view, product), 1)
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
