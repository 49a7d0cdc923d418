# Moves for overruns that come from waiting.
from libc.stdint cimport int64_t

from batchtime._planning.moves.choices cimport Block, ONE_RUN, cheapest_position, some_clock, some_machine, some_run_of, take_block
from batchtime._planning.moves.order cimport carry
from batchtime._planning.search.draws cimport any_size, one_in
from batchtime._planning.search.edits cimport (
    cell_of, change_run, clock_for, count_on, first_product, if_free, slot_of, span_of,
)
from batchtime._planning.search.types cimport IN_TIME, NO_NUMBER, Search, Slot
from batchtime._schedule.queries cimport StoredRun, cause_of_wait, idle_time, last_on, run_before, view_of, wait_of, waits_on


cdef enum:
    LONGEST_CHAIN = 64


cdef inline const StoredRun* run_on_a_chain(Search* search, const StoredRun* run) noexcept nogil:
    """One of those that hold up the end of a tight clock, if a few clocks have one with waits; or else that run."""
    cdef Py_ssize_t seen = 0, clock, tightest = -1
    for _ in range(3):
        clock = clock_for(search, some_clock(search))
        if waits_on(search.state, clock) and (
            tightest < 0 or idle_time(search.state, clock) < idle_time(search.state, tightest)
        ):
            tightest = clock
    cdef const StoredRun* link = NULL if tightest < 0 else last_on(search.state, tightest)
    while link != NULL and seen < LONGEST_CHAIN:
        seen += 1
        run = link if if_free(link) and one_in(search, seen) else run
        if wait_of(search.state, link) and cause_of_wait(search.state, link) < search.shape.products:
            link = some_run_of(search, cause_of_wait(search.state, link), link.period)
        else:
            link = run_before(search.state, link)
    return run


cdef inline int64_t resequence(Search* search, const StoredRun* run, int step) noexcept nogil:
    """A run of a chain goes some places earlier on its clock, with a step of -1, or later with 1."""
    run = run_on_a_chain(search, run)
    cdef Slot slot = slot_of(search, run)
    cdef int64_t room = count_on(search, slot) - 1 - slot.position if step > 0 else (
        slot.position - search.space.leading[cell_of(search, slot)])
    if room > 0:
        slot.position += step * any_size(search, room)
        change_run(search, run, NULL, run.time, &slot)
    return NO_NUMBER


cdef inline int64_t reroute(Search* search, const StoredRun* run, int is_on_a_chain) noexcept nogil:
    """A run goes to any machine that makes it, between its suppliers and its users."""
    cdef Block block
    run = run_on_a_chain(search, run) if is_on_a_chain else run
    cdef Slot clock = Slot(run.period, some_machine(search, first_product(run)), 0)
    if clock.machine >= 0 and span_of(search, clock):
        search.assumed.habits[<int>IN_TIME] = True
        take_block(search, &block, run, ONE_RUN)
        carry(search, &block, cheapest_position(search, clock, view_of(run).product, run.count, run).slot, 0)
    return NO_NUMBER
