"""Check an edit or a question, and keep the runs, the clocks and the ledger in step."""

from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcmp, memcpy

from batchtime._input.listing cimport BAD_NUMBER, NO_FAULT, NO_MEMORY
from batchtime._kernels.schedule.types cimport NO_TIME, PAST_RANGE, RANGE, Edit, Totals
from batchtime._kernels.support.gate cimport (
    around_forks, start_peeking, start_reading, start_writing, stop_reading, stop_writing, wait_to_write,
    was_undisturbed,
)
from batchtime._schedule.clocks cimport (
    NO_LINK, Booking, changeover_delta, charge_runs, cheapest_position, copy_clocks, cost_of_clocks, free_clocks,
    keep_clocks, make_booking, open_clocks, price_booking, reserve_links, revert_clocks, start_booking, swap_links,
    time_to_spare,
)
from batchtime._schedule.faults cimport (
    BAD_MACHINE, BAD_PERIOD, BAD_RUN, BUSY, MIXED_STEPS, NOT_IN_STEPS, OTHER_PLANT, OUT_OF_RANGE, TOO_SHORT,
)
from batchtime._schedule.ledger cimport (
    LONGEST, MAKE, PRICE, aligned, ask_ledger, copy_ledger, keep_ledger, ledger_bytes, note_unchanged, open_ledger,
    place_ledger, revert_ledger,
)
from batchtime._schedule.members cimport Members, close_members, drop_unchanged, list_members
from batchtime._schedule.product_runs cimport ProductRuns, are_listed_alike, enter_run, free_lists, revert_lists
from batchtime._schedule.rules cimport RunFacts, facts_of, most_in_steps
from batchtime._schedule.run_table cimport (
    CACHE_LINE, DEFAULT, LOCAL_LANES, StoredRun, append_run, cell_of, copy_runs, free_runs, keep_runs, place_of,
    release_run, remove_run, replace_run, reserve_runs, revert_runs, room_for, store_run, swap_runs, view_of,
)
from batchtime._schedule.waits cimport (
    cell_of_clock, copy_waits, doubt_all, doubt_edit, free_waits, keep_waits, open_waits, reserve_waits, time_runs,
    try_edit,
)


# One run takes the place of another. Either may be missing, and is then all 0.
cdef struct Swap:
    RunView removed, added
    Py_ssize_t place  # of the removed run, or -1


cdef inline Fault fault_in(int64_t outcome) noexcept nogil:
    """For what the ledger gave."""
    return NO_FAULT if outcome >= NO_TIME else <Fault>OUT_OF_RANGE if outcome == PAST_RANGE else <Fault>NO_MEMORY


cdef inline RunView no_run() noexcept nogil:
    return RunView(NULL, 0, 0, 0, 0, 0, DEFAULT)


cdef inline bint reserve(PlanState* state, Py_ssize_t runs) noexcept nogil:
    return runs <= state.table.capacity or (
        reserve_links(&state.clocks, room_for(runs)) and reserve_runs(&state.table, runs)
        and (not state.rules.can_wait or reserve_waits(&state.waits, 0, 0)))


cdef inline void note_fit(PlanState* state) noexcept nogil:
    state.fits = (state.ledger.totals.excess | state.clocks.totals.overtime) == 0


cdef void count_waits(PlanState* state) noexcept nogil:
    if state.rules.can_wait:
        wait_to_write(&state.waits.gate)
        if state.waits.is_stale:
            time_runs(&state.waits)
            note_fit(state)
        stop_writing(&state.waits.gate)


cdef void count_waits_at_once(PlanState* state) noexcept nogil:
    if start_reading(&state.gate):
        count_waits(state)
        stop_reading(&state.gate)


cdef inline void keep_all(PlanState* state) noexcept nogil:
    if state.rules.can_wait:
        count_waits(state)
        keep_waits(&state.waits, True)
    keep_ledger(&state.ledger)
    keep_clocks(&state.clocks)
    keep_runs(&state.table)
    state.keeps += 1


# A ring of all the states, as a fork copies their gates but not the threads that are in them.
cdef PlanState ring
ring.older = ring.newer = &ring


cdef void hold_ring() noexcept nogil:
    wait_to_write(&ring.gate)


cdef void release_ring() noexcept nogil:
    stop_writing(&ring.gate)


cdef void dismiss_readers() noexcept nogil:
    """In a child. A state that was being edited stays closed, as the edit is half made."""
    cdef PlanState* state = ring.older
    while state != &ring:
        if state.gate.users > 0:
            state.gate.users = -1 if state.waits.gate.users else 0
        if state.product_runs_gate.users:  # half made too, so they are left where they lie
            state.product_runs, state.product_runs_gate.users = ProductRuns(NULL, False), 0
        state = state.older
    release_ring()


around_forks(hold_ring, release_ring, dismiss_readers)


cdef PlanState* new_state(const PlantTables* plant) noexcept nogil:
    """NULL if there is no memory."""
    cdef void* allocation = calloc(sizeof(PlanState) + ledger_bytes(&plant.stores) + 3 * CACHE_LINE, 1)
    if allocation == NULL:
        return NULL
    cdef PlanState* state = <PlanState*>aligned(allocation)
    state.allocation, state.rules, state.arrays, state.ranks = allocation, plant.rules, plant.arrays, plant.ranks
    hold_ring()
    state.older, state.newer = ring.older, &ring
    state.older.newer = state.newer.older = state
    release_ring()
    memcpy(state.digest, plant.digest, DIGEST_BYTES)
    place_ledger(&state.ledger, &plant.stores, aligned(state + 1))
    state.waits.tables = plant.waits
    if open_clocks(&state.clocks, &plant.clocks, &state.rules, &state.table) and (
        not state.rules.can_wait or open_waits(&state.waits, &state.clocks, &state.ledger, state.ranks.due)
    ) and reserve(state, 1):
        return state
    free_state(state)
    return NULL


cdef void free_state(PlanState* state) noexcept nogil:
    hold_ring()
    state.older.newer, state.newer.older = state.newer, state.older
    release_ring()
    free_lists(&state.product_runs, &state.rules)
    free_waits(&state.waits)
    free_runs(&state.table)
    free_clocks(&state.clocks)
    free(state.allocation)


cdef inline Fault make_up(Swap* swap, const PlanState* state, const RunView* run, int64_t replacing) noexcept nogil:
    """The edit that puts `run` in the place of another, or of NO_RUN, with its defaults filled in."""
    cdef RunView* added = &swap.added
    swap.removed, swap.place = no_run(), -1
    if replacing != NO_RUN:
        swap.place = place_of(&state.table, replacing)
        if swap.place < 0:
            return BAD_RUN
        swap.removed = view_of(state.table.runs + swap.place)
    added.product = swap.removed.product if run.count == DEFAULT else run.product
    added.count = swap.removed.count if run.count == DEFAULT else run.count
    added.time = swap.removed.time if run.time == DEFAULT else run.time
    added.setup = swap.removed.setup if run.setup == DEFAULT else run.setup
    added.period = swap.removed.period if run.period == DEFAULT else run.period
    added.machine = swap.removed.machine if run.machine == DEFAULT else run.machine
    added.position = run.position
    if (added.count | added.time | added.setup) < 0:
        return BAD_NUMBER
    if <uint64_t>added.period >= <uint64_t>state.rules.periods:
        return BAD_PERIOD
    return NO_FAULT if <uint64_t>added.machine < <uint64_t>state.rules.machines else <Fault>BAD_MACHINE


cdef inline Fault price_edit(
    Booking* booking, Members* members, const PlanState* state, const Swap* swap, bint adds, bint has_extras
) noexcept nogil:
    """Check it and price it on the clocks, which leaves the edit for the ledger. `close_members` must follow."""
    cdef Fault fault = list_members(members, &state.rules, &swap.removed, &swap.added, has_extras) or start_booking(
        booking, &state.clocks, swap.place, &swap.added if adds else NULL)
    if fault:
        return fault
    cdef RunFacts facts = facts_of(&state.rules, &swap.added, has_extras)
    if adds and (members.broken_rule or (swap.added.time < facts.min_time and not state.rules.carry_over)):
        return members.broken_rule or <Fault>TOO_SHORT
    if has_extras and adds and facts.step and (
        facts.step < 0 or most_in_steps(&state.rules, swap.added.time, facts.step) != swap.added.time
    ):
        return MIXED_STEPS if facts.step < 0 else NOT_IN_STEPS
    fault = price_booking(
        booking, &state.clocks, &swap.removed, &swap.added, members.changeover_row, facts, has_extras)
    if fault:
        return fault
    members.edit.other_costs = cost_of_clocks(&booking.totals)
    if adds and swap.place >= 0 and swap.added.product != swap.removed.product:
        drop_unchanged(&members.edit, has_extras)
    return NO_FAULT


cdef Fault price_waits(
    PlanState* state, const Swap* swap, Booking* booking, const Edit* edit, Totals* totals
) noexcept nogil:
    """Add them to an edit that has been priced, on clocks whose own waits were counted."""
    cdef int64_t cost = booking.totals.extra_time_cost
    cdef Fault fault = NO_MEMORY
    wait_to_write(&state.waits.gate)
    if reserve_waits(&state.waits, swap.added.count, 0):
        doubt_edit(&state.waits, booking, edit, True)
        fault = NO_FAULT if try_edit(&state.waits, booking, edit, &swap.added) else <Fault>OUT_OF_RANGE
    stop_writing(&state.waits.gate)
    if not fault:
        totals.profit -= booking.totals.extra_time_cost - cost
    return fault or (<Fault>OUT_OF_RANGE if totals.profit < -RANGE or totals.profit > RANGE else NO_FAULT)


cdef Fault prepare_waits(PlanState* state, const Swap* swap, bint adds) noexcept nogil:
    """The waits are counted only when they are needed, and cannot be refused then. So near the range, it is tried."""
    cdef Swap tried = swap[0]
    cdef Score score
    if not reserve_waits(&state.waits, swap.added.count, min(swap.added.time, RANGE) + min(swap.added.setup, RANGE)):
        return NO_MEMORY
    return score_edit(state, &tried, adds, True, &score) if state.waits.has_big_numbers else NO_FAULT


cdef inline Fault make_edit(
    PlanState* state, const Swap* swap, bint adds, bint has_ledger, bint has_extras
) noexcept nogil:
    """Enter it in the ledger and on the clocks. The table of runs is left to the caller."""
    cdef Members members
    cdef Booking booking
    cdef Py_ssize_t i
    cdef bint can_wait = has_extras and has_ledger and state.rules.can_wait
    cdef Fault fault = prepare_waits(state, swap, adds) if can_wait else NO_FAULT
    if fault:
        return fault
    fault = price_edit(&booking, &members, state, swap, adds, has_extras)
    if not fault and has_ledger:
        fault = fault_in(ask_ledger(MAKE, &state.ledger, &members.edit, NULL))
    if not fault:
        for i in range(members.edit.count, members.listed):
            note_unchanged(&state.ledger, members.edit.members[i].product)
        if can_wait:
            doubt_edit(
                &state.waits, &booking, &members.edit, not booking.stays or swap.added.product != swap.removed.product)
        make_booking(&state.clocks, &booking, state.table.count)
        if not can_wait:
            note_fit(state)
    close_members(&members)
    return fault


cdef inline Fault put(
    PlanState* state, StoredRun* stored, const RunView* run, int64_t replacing, bint has_ledger, bint has_extras
) noexcept nogil:
    """Store the run, and make the swap. That sees the stored lanes, which no other thread can change."""
    cdef Swap swap
    cdef Fault fault = make_up(&swap, state, run, replacing)
    if fault:
        return fault
    if not store_run(stored, &swap.added):
        return NO_MEMORY
    if run.count != DEFAULT:
        swap.added.product = view_of(stored).product
    fault = make_edit(state, &swap, True, has_ledger, has_extras)
    if fault:
        release_run(stored)
    return fault


cdef inline Fault put_new(PlanState* state, StoredRun* stored, const RunView* run, int64_t replacing) noexcept nogil:
    if state.rules.has_extras:
        return put(state, stored, run, replacing, True, True)
    return put(state, stored, run, replacing, True, False)


cdef inline bint is_bare(const PlanState* state, const RunView* run) noexcept nogil:
    """Whether a new run meets no rule and no neighbour. Under this test, the compiler leaves out all that they need."""
    return (
        not (state.rules.has_extras or state.rules.has_lane_rules or state.clocks.tables.has_changeovers)
        and run.position == DEFAULT and (run.time | run.period | run.machine) >= 0)


cdef Fault restore_run(PlanState* state, const RunView* run, int64_t number, Py_ssize_t capacity) noexcept nogil:
    """Put a run last on its clock, under its old number, in a table of its old capacity."""
    if not reserve(state, max(capacity, state.table.count + 1)):
        return NO_MEMORY
    if number < 0 or cell_of(&state.table, number)[0]:
        return BAD_RUN
    cdef Fault fault = put(state, state.table.runs + state.table.count, run, NO_RUN, False, True)
    if not fault:
        state.table.next_number = number
        append_run(&state.table)
    return fault


cdef Fault open_state(PlanState* state, const Opening* opening, const int64_t* places) noexcept nogil:
    """Open the ledger, and give the runs their places: `places` has each of their numbers once."""
    cdef Fault fault = fault_in(open_ledger(&state.ledger, opening, cost_of_clocks(&state.clocks.totals)))
    cdef Py_ssize_t place, other
    for place in range(state.table.count):
        other = place_of(&state.table, places[place])
        if other != place:
            swap_links(&state.clocks, place, other)
            swap_runs(&state.table, place, other)
    if state.rules.can_wait and not fault:
        fault = open_timetable(state)
    note_fit(state)
    if not fault:
        keep_all(state)
    return fault


cdef Fault open_timetable(PlanState* state) noexcept nogil:
    cdef Py_ssize_t place
    cdef Booking nothing
    cdef Swap swap = Swap(no_run(), no_run(), -1)
    cdef Edit edit = Edit(NULL, 0, 0, 0, 0, 0, False)
    cdef Totals totals = state.ledger.totals
    for place in range(state.table.count):
        if not reserve_waits(&state.waits, state.table.runs[place].count, (
            state.table.runs[place].time + state.table.runs[place].setup
        )):
            return NO_MEMORY
    nothing.removed = nothing.before = NO_LINK
    nothing.count, nothing.totals = 0, state.clocks.totals
    doubt_all(&state.waits)
    cdef Fault fault = price_waits(state, &swap, &nothing, &edit, &totals) if state.waits.has_big_numbers else NO_FAULT
    doubt_all(&state.waits)
    return fault


cdef void relist(PlanState* state, const StoredRun* old, const StoredRun* new) noexcept nogil:
    """Either may be NULL."""
    if old != NULL and new != NULL and are_listed_alike(old, new):
        return
    if old != NULL:
        enter_run(&state.product_runs, &state.rules, old, True)
    if new != NULL:
        enter_run(&state.product_runs, &state.rules, new, False)


cdef Fault add(PlanState* state, const RunView* run, int64_t* number) noexcept nogil:
    cdef Fault fault = NO_MEMORY
    cdef RunView own = run[0]
    if not start_writing(&state.gate):
        return BUSY
    if reserve(state, state.table.count + 1):
        if is_bare(state, &own) and own.count == 1:
            fault = put(state, state.table.runs + state.table.count, &own, NO_RUN, True, False)
        else:
            fault = put_new(state, state.table.runs + state.table.count, run, NO_RUN)
    if not fault:
        number[0] = append_run(&state.table)
        if state.product_runs.is_complete:
            relist(state, NULL, state.table.runs + state.table.count - 1)
    stop_writing(&state.gate)
    return fault


cdef Fault change(PlanState* state, int64_t number, const RunView* run) noexcept nogil:
    cdef StoredRun stored
    if not start_writing(&state.gate):
        return BUSY
    cdef Fault fault = <Fault>BAD_RUN if number == NO_RUN else put_new(state, &stored, run, number)
    if not fault:
        if state.product_runs.is_complete and (run.count != DEFAULT or run.period != DEFAULT):
            stored.number = number
            relist(state, state.table.runs + place_of(&state.table, number), &stored)
        replace_run(&state.table, place_of(&state.table, number), &stored)
    stop_writing(&state.gate)
    return fault


cdef Fault remove_at(PlanState* state, Py_ssize_t place) noexcept nogil:
    cdef Swap swap = Swap(view_of(state.table.runs + place), no_run(), place)
    cdef Fault fault = make_edit(state, &swap, False, True, state.rules.has_extras)
    if not fault:
        if state.product_runs.is_complete:
            relist(state, state.table.runs + place, NULL)
        remove_run(&state.table, place)
    return fault


cdef Fault remove(PlanState* state, int64_t number) noexcept nogil:
    if not start_writing(&state.gate):
        return BUSY
    cdef Py_ssize_t place = place_of(&state.table, number)
    cdef Fault fault = <Fault>BAD_RUN if place < 0 else remove_at(state, place)
    stop_writing(&state.gate)
    return fault


cdef Fault keep(PlanState* state) noexcept nogil:
    if not start_writing(&state.gate):
        return BUSY
    keep_all(state)
    stop_writing(&state.gate)
    return NO_FAULT


cdef Fault revert(PlanState* state) noexcept nogil:
    if not start_writing(&state.gate):
        return BUSY
    if state.product_runs.is_complete:
        revert_lists(&state.product_runs, &state.rules, &state.table)
    revert_ledger(&state.ledger)
    revert_clocks(&state.clocks)
    revert_runs(&state.table)
    if state.rules.can_wait:
        keep_waits(&state.waits, False)
    note_fit(state)
    stop_writing(&state.gate)
    return NO_FAULT


cdef inline Fault copy_state(PlanState* state, PlanState* source) noexcept nogil:
    count_waits(source)
    if not (reserve(state, source.table.capacity) and (
        not state.rules.can_wait or reserve_waits(&state.waits, source.waits.most_lanes, source.waits.longest)
    ) and copy_runs(&state.table, &source.table)):
        return NO_MEMORY
    if state.rules.can_wait:
        wait_to_write(&source.waits.gate)  # a run that is only tried writes there for a while
        copy_waits(&state.waits, &source.waits)
        stop_writing(&source.waits.gate)
    copy_clocks(&state.clocks, &source.clocks, source.table.count)
    copy_ledger(&state.ledger, &source.ledger)
    state.product_runs.is_complete = False
    note_fit(state)
    keep_all(state)
    return NO_FAULT


cdef Fault copy_from(PlanState* state, PlanState* source) noexcept nogil:
    cdef Fault fault = BUSY
    if state == source:
        return keep(state)
    if memcmp(state.digest, source.digest, DIGEST_BYTES):
        return OTHER_PLANT
    if start_writing(&state.gate):
        if start_reading(&source.gate):
            fault = copy_state(state, source)
            stop_reading(&source.gate)
        stop_writing(&state.gate)
    return fault


cdef Fault remove_all(PlanState* state) noexcept nogil:
    """From each machine's last run back, so that no changeover grows on the way."""
    cdef Py_ssize_t end, link
    cdef Fault fault = NO_FAULT
    for end in reversed(range(state.clocks.first_run)):
        while state.clocks.links[end].count and not fault:
            link = state.clocks.links[end].previous
            fault = remove_at(state, link - state.clocks.first_run)
    return fault


cdef Fault clear(PlanState* state, PlanState* spare) noexcept nogil:
    """It is tried on the spare state first, as the money could pass the range on the way."""
    if not start_writing(&state.gate):
        return BUSY
    cdef Fault fault = copy_state(spare, state) or remove_all(spare) or remove_all(state)
    stop_writing(&state.gate)
    return fault


cdef inline int64_t longest_time(
    PlanState* state, const Swap* swap, Members* members, Booking* booking, bint has_extras
) noexcept nogil:
    """A time, or what the ledger gives in place of one."""
    cdef RunFacts facts = facts_of(&state.rules, &swap.added, has_extras)
    cdef int64_t time, least = facts.min_time
    cdef Py_ssize_t i
    if swap.added.setup > RANGE:
        return PAST_RANGE
    if members.broken_rule or facts.step < 0:
        return NO_TIME
    if has_extras and least and state.rules.carry_over and changeover_delta(
        &state.clocks, booking.before, booking.removed, &swap.added, members.changeover_row, True
    ).continues:
        least = 0
    charge_runs(
        booking, &state.clocks, &swap.removed, &swap.added, members.changeover_row, swap.added.setup, 0, has_extras)
    if has_extras and state.rules.can_wait:  # a bound, as if no run waited
        i = booking.charges[0].clock
        wait_to_write(&state.waits.gate)
        booking.charges[0].busy -= state.waits.cells[cell_of_clock(i)]
        stop_writing(&state.waits.gate)
        time = max(state.clocks.tables.time_limit[i] - <int64_t>min(booking.charges[0].busy, <uint64_t>RANGE + 1), -1)
    else:
        time = time_to_spare(booking, &state.clocks)
    members.edit.time = -1
    while least <= time != members.edit.time:  # the times that fit have gaps, so a rounded one is checked again
        members.edit.time = most_in_steps(&state.rules, time, facts.step)
        time = ask_ledger(LONGEST, &state.ledger, &members.edit, NULL)
        if not facts.step:
            break
    if time < least:
        return min(time, <int64_t>NO_TIME)
    booking.charges[0].busy += time
    for i in range(booking.count):
        if booking.charges[i].busy > <uint64_t>RANGE:
            return PAST_RANGE
    return time


cdef inline Fault time_edit(PlanState* state, const Swap* swap, bint has_extras, int64_t* time) noexcept nogil:
    cdef Members members
    cdef Booking booking
    cdef int64_t longest
    cdef Fault fault = list_members(&members, &state.rules, &swap.removed, &swap.added, has_extras) or start_booking(
        &booking, &state.clocks, swap.place, &swap.added)
    if not fault:
        longest = longest_time(state, swap, &members, &booking, has_extras)
        fault = fault_in(longest)
        if not fault:
            time[0] = longest
    close_members(&members)
    return fault


cdef Fault find_time(PlanState* state, const RunView* run, int64_t replacing, int64_t* time) noexcept nogil:
    cdef Swap swap
    if state.rules.can_wait:
        return make_up(&swap, state, run, replacing) or time_with_waits(state, &swap, time)
    return make_up(&swap, state, run, replacing) or (
        time_edit(state, &swap, True, time) if state.rules.has_extras else time_edit(state, &swap, False, time))


cdef inline int64_t misfit(PlanState* state, Swap* swap, int64_t time) noexcept nogil:
    """With that time: 0 if the schedule would fit, and else its overtime or 1."""
    cdef Score score
    swap.added.time = time
    return 1 if score_edit(state, swap, True, True, &score) else score.overtime or score.excess > 0


cdef Fault time_with_waits(PlanState* state, Swap* swap, int64_t* time) noexcept nogil:
    """Come down from the bound in ever longer strides until a time fits, and then halve the gap above that."""
    cdef int64_t low = NO_TIME, high, middle, over, stride = 0
    count_waits(state)
    cdef Fault fault = time_edit(state, swap, True, &low)
    if fault:
        return fault
    cdef RunFacts facts = facts_of(&state.rules, &swap.added, True)
    cdef int64_t step = max(facts.step, 1), least = (facts.min_time + step - 1) // step * step
    high = low + step
    while low >= 0:
        over = misfit(state, swap, low)
        if over == 0:
            break
        stride = (max(over, min(2 * stride, RANGE)) + step - 1) // step * step
        least = least if low > least or not state.rules.carry_over else 0  # it may continue the run before
        low, high = max(low - stride, least) if low > least else NO_TIME, low
    while 0 <= low < high - step:
        middle = low + (high - low) // step // 2 * step
        low, high = (low, middle) if misfit(state, swap, middle) else (middle, high)
    time[0] = low
    return NO_FAULT


cdef inline Fault score_edit(PlanState* state, Swap* swap, bint adds, bint has_extras, Score* score) noexcept nogil:
    cdef Members members
    cdef Booking booking
    cdef Totals totals
    if not adds:
        swap.added.time = swap.added.setup = 0
    if has_extras and state.rules.can_wait:
        count_waits(state)
    cdef Fault fault = price_edit(&booking, &members, state, swap, adds, has_extras) or fault_in(
        ask_ledger(PRICE, &state.ledger, &members.edit, &totals))
    if has_extras and state.rules.can_wait and not fault:
        fault = price_waits(state, swap, &booking, &members.edit, &totals)
    close_members(&members)
    if not fault:
        score.profit, score.excess, score.overtime = totals.profit, totals.excess, booking.totals.overtime
    return fault


cdef inline bint is_bare_score(const PlanState* state, const RunView* run, int64_t replacing) noexcept nogil:
    return replacing == NO_RUN and is_bare(state, run) and 0 < run.count <= LOCAL_LANES


cdef inline Fault bare_score(PlanState* state, const RunView* run, Score* score) noexcept nogil:
    """It reads no run, and so no memory that can be freed."""
    cdef Swap swap
    if run.count == 1:  # the same call, but built with no loops
        return make_up(&swap, state, run, NO_RUN) or score_edit(state, &swap, True, False, score)
    return make_up(&swap, state, run, NO_RUN) or score_edit(state, &swap, True, False, score)


cdef Fault find_score(PlanState* state, const RunView* run, int64_t replacing, Score* score) noexcept nogil:
    cdef Swap swap
    cdef bint adds = run.time != DEFAULT
    if is_bare_score(state, run, replacing):
        return bare_score(state, run, score)
    return make_up(&swap, state, run, replacing) or (
        score_edit(state, &swap, adds, True, score) if state.rules.has_extras
        else score_edit(state, &swap, adds, False, score))


cdef Fault max_time(PlanState* state, const RunView* run, int64_t replacing, int64_t* time) noexcept nogil:
    if not start_reading(&state.gate):
        return BUSY
    cdef Fault fault = find_time(state, run, replacing, time)
    stop_reading(&state.gate)
    return fault


cdef Fault score(PlanState* state, const RunView* run, int64_t replacing, Score* score) noexcept nogil:
    cdef unsigned long writes = start_peeking(&state.gate)
    cdef Fault fault
    if is_bare_score(state, run, replacing):  # entering the gate would be a third of its cost
        fault = bare_score(state, run, score)
        return fault if was_undisturbed(&state.gate, writes) else <Fault>BUSY
    if not start_reading(&state.gate):
        return BUSY
    fault = find_score(state, run, replacing, score)
    stop_reading(&state.gate)
    return fault


cdef Fault best_position(PlanState* state, const RunView* run, int64_t* position) noexcept nogil:
    cdef Swap swap
    cdef Members members
    if not start_reading(&state.gate):
        return BUSY
    cdef Fault fault = make_up(&swap, state, run, NO_RUN)
    if not fault:
        fault = list_members(&members, &state.rules, &swap.removed, &swap.added, False) or members.broken_rule or (
            <Fault>MIXED_STEPS if facts_of(&state.rules, &swap.added, True).step < 0 else NO_FAULT)
        close_members(&members)
    if not fault:
        position[0] = cheapest_position(&state.clocks, &swap.added, members.changeover_row)
    stop_reading(&state.gate)
    return fault
