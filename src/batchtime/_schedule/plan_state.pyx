"""Check an edit or a question, and keep the runs, the clocks and the ledger in step."""

from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcmp, memcpy

from batchtime._input.listing cimport BAD_NUMBER, NO_FAULT, NO_MEMORY
from batchtime._kernels.schedule.types cimport NO_TIME, PAST_RANGE, RANGE, Totals
from batchtime._kernels.support.gate cimport (
    around_forks, start_peeking, start_reading, start_writing, stop_reading, stop_writing, wait_to_write,
    was_undisturbed,
)
from batchtime._schedule.clocks cimport (
    Booking, changeover_delta, charge_runs, cheapest_position, copy_clocks, cost_of_clocks, free_clocks, keep_clocks,
    make_booking, open_clocks, price_booking, reserve_links, revert_clocks, start_booking, swap_links, time_to_spare,
)
from batchtime._schedule.faults cimport BAD_MACHINE, BAD_PERIOD, BAD_RUN, BUSY, OTHER_PLANT, OUT_OF_RANGE, TOO_SHORT
from batchtime._schedule.ledger cimport (
    LONGEST, MAKE, PRICE, aligned, ask_ledger, copy_ledger, keep_ledger, ledger_bytes, note_unchanged, open_ledger,
    place_ledger, revert_ledger,
)
from batchtime._schedule.members cimport Members, close_members, drop_unchanged, list_members
from batchtime._schedule.product_runs cimport ProductRuns, are_listed_alike, enter_run, free_lists, revert_lists
from batchtime._schedule.rules cimport RunFacts, facts_of
from batchtime._schedule.run_table cimport (
    CACHE_LINE, DEFAULT, LOCAL_LANES, StoredRun, append_run, cell_of, copy_runs, free_runs, keep_runs, place_of,
    release_run, remove_run, replace_run, reserve_runs, revert_runs, room_for, store_run, swap_runs, view_of,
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
        reserve_links(&state.clocks, room_for(runs)) and reserve_runs(&state.table, runs))


cdef inline void note_fit(PlanState* state) noexcept nogil:
    state.fits = (state.ledger.totals.excess | state.clocks.totals.overtime) == 0


cdef inline void keep_all(PlanState* state) noexcept nogil:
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
            state.gate.users = 0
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
    if open_clocks(&state.clocks, &plant.clocks, &state.rules, &state.table) and reserve(state, 1):
        return state
    free_state(state)
    return NULL


cdef void free_state(PlanState* state) noexcept nogil:
    hold_ring()
    state.older.newer, state.newer.older = state.newer, state.older
    release_ring()
    free_lists(&state.product_runs, &state.rules)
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
    fault = price_booking(
        booking, &state.clocks, &swap.removed, &swap.added, members.changeover_row, facts, has_extras)
    if fault:
        return fault
    members.edit.other_costs = cost_of_clocks(&booking.totals)
    if adds and swap.place >= 0 and swap.added.product != swap.removed.product:
        drop_unchanged(&members.edit, has_extras)
    return NO_FAULT


cdef inline Fault make_edit(
    PlanState* state, const Swap* swap, bint adds, bint has_ledger, bint has_extras
) noexcept nogil:
    """Enter it in the ledger and on the clocks. The table of runs is left to the caller."""
    cdef Members members
    cdef Booking booking
    cdef Py_ssize_t i
    cdef Fault fault = price_edit(&booking, &members, state, swap, adds, has_extras)
    if not fault and has_ledger:
        fault = fault_in(ask_ledger(MAKE, &state.ledger, &members.edit, NULL))
    if not fault:
        for i in range(members.edit.count, members.listed):
            note_unchanged(&state.ledger, members.edit.members[i].product)
        make_booking(&state.clocks, &booking, state.table.count)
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
        keep_all(state)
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
    note_fit(state)
    keep_all(state)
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
    note_fit(state)
    stop_writing(&state.gate)
    return NO_FAULT


cdef inline Fault copy_state(PlanState* state, const PlanState* source) noexcept nogil:
    if not (reserve(state, source.table.capacity) and copy_runs(&state.table, &source.table)):
        return NO_MEMORY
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
    cdef int64_t time, least = facts_of(&state.rules, &swap.added, has_extras).min_time
    cdef Py_ssize_t i
    if swap.added.setup > RANGE:
        return PAST_RANGE
    if members.broken_rule:
        return NO_TIME
    if has_extras and least and state.rules.carry_over and changeover_delta(
        &state.clocks, booking.before, booking.removed, &swap.added, members.changeover_row, True
    ).continues:
        least = 0
    charge_runs(
        booking, &state.clocks, &swap.removed, &swap.added, members.changeover_row, swap.added.setup, 0, has_extras)
    time = members.edit.time = time_to_spare(booking, &state.clocks)
    if time >= least:
        time = ask_ledger(LONGEST, &state.ledger, &members.edit, NULL)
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
    return make_up(&swap, state, run, replacing) or (
        time_edit(state, &swap, True, time) if state.rules.has_extras else time_edit(state, &swap, False, time))


cdef inline Fault score_edit(PlanState* state, Swap* swap, bint adds, bint has_extras, Score* score) noexcept nogil:
    cdef Members members
    cdef Booking booking
    cdef Totals totals
    if not adds:
        swap.added.time = swap.added.setup = 0
    cdef Fault fault = price_edit(&booking, &members, state, swap, adds, has_extras) or fault_in(
        ask_ledger(PRICE, &state.ledger, &members.edit, &totals))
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
        fault = list_members(&members, &state.rules, &swap.removed, &swap.added, False) or members.broken_rule
        close_members(&members)
    if not fault:
        position[0] = cheapest_position(&state.clocks, &swap.added, members.changeover_row)
    stop_reading(&state.gate)
    return fault
