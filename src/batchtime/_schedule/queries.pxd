# All that compiled searches inside the package may know of a schedule. The caller must have it to itself.
#
# A run is a pointer that holds until the next edit, or NULL. A clock is a number below `clock_count`, with gaps.
# Scores and idle times have the waits as they were last counted, which a keep or `count_waits` does.
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from batchtime._kernels.schedule.types cimport RANGE, Estimate
from batchtime._kernels.support.gate cimport start_peeking, start_reading, stop_reading
from batchtime._schedule.clocks cimport (
    NO_LINK, Changeover, ChangeoverDelta, changeover_between, changeover_delta, changeover_time, clock_link,
    coloured_before, coloured_from, is_continuing, link_at, period_and_machine_of, position_of, time_left,
)
from batchtime._schedule.lateness cimport Count, Ranks, count_lateness, struct_of_ranks
from batchtime._schedule.ledger cimport kept_net_of, kernels_of, list_touched_products, net_of
from batchtime._schedule.plan_state cimport (
    PlanState, Score, add, change, copy_from, count_waits, find_score, keep, max_time, remove, revert,
)
from batchtime._schedule.product_runs cimport RunList, complete_lists
from batchtime._schedule.rules cimport RunFacts, have_same_lanes, facts_of
from batchtime._schedule.run_table cimport DEFAULT, RunView, StoredRun, place_of, view_of
from batchtime._schedule.schedule cimport Schedule
from batchtime._schedule.waits cimport cell_of_clock, cell_of_run


# The plant's sizes and rules.
cdef struct Shape:
    Py_ssize_t products, periods, machines, clock_count
    bint carry_over, can_wait


cdef inline PlanState* state_of(Schedule schedule) noexcept:
    return schedule.state


cdef inline Shape shape_of(const PlanState* s) noexcept nogil:
    return Shape(
        s.rules.products, s.rules.periods, s.rules.machines, s.clocks.first_run, s.rules.carry_over, s.rules.can_wait)


cdef inline bint forbid_edits(PlanState* s) noexcept nogil:
    """For as long as other people's code has the schedule. False if another thread is editing it."""
    if not start_reading(&s.gate):
        return False
    count_waits(s)
    return True


cdef inline void allow_edits(PlanState* s) noexcept nogil:
    stop_reading(&s.gate)


cdef inline unsigned long write_count(PlanState* s) noexcept nogil:
    """It changes with every edit, keep and revert."""
    return start_peeking(&s.gate)


cdef inline unsigned long work_count(PlanState* s) noexcept nogil:
    """In edits. Timing a few runs takes as long as one."""
    return write_count(s) + s.waits.timed // 4


cdef inline RunFacts run_facts(const PlanState* s, const RunView* run) noexcept nogil:
    return facts_of(&s.rules, run, True)


cdef inline Score score_of(const PlanState* s) noexcept nogil:
    return Score(s.ledger.totals.profit, s.ledger.totals.excess, s.clocks.totals.overtime)


cdef inline int64_t shortage_added(const PlanState* s) noexcept nogil:
    """Since the last keep."""
    return s.ledger.totals.shortage - s.ledger.kept_totals.shortage


cdef inline Py_ssize_t run_count(const PlanState* s) noexcept nogil:
    return s.table.count


cdef inline Py_ssize_t runs_added(const PlanState* s) noexcept nogil:
    """Since the last keep, less those that were removed."""
    return s.table.count - s.table.kept_count


cdef inline Py_ssize_t words_to_copy(const PlanState* s) noexcept nogil:
    return s.rules.products * s.ledger.stores.length + 16 * s.table.count


cdef inline const StoredRun* run_at(const PlanState* s, Py_ssize_t place) noexcept nogil:
    """A run keeps its place until one is removed, which the last then replaces."""
    return s.table.runs + place


cdef inline const StoredRun* run_numbered(const PlanState* s, int64_t number) noexcept nogil:
    cdef Py_ssize_t place = place_of(&s.table, number)
    return NULL if place < 0 else s.table.runs + place


cdef inline int64_t next_number(const PlanState* s) noexcept nogil:
    """No run that is yet to be added has a lower one."""
    return s.table.next_number


cdef inline int64_t keep_count(const PlanState* s) noexcept nogil:
    return s.keeps


cdef inline Py_ssize_t edited_count(const PlanState* s) noexcept nogil:
    return 2 * s.table.saved_count + max(runs_added(s), 0)


cdef inline const StoredRun* edited_run(const PlanState* s, Py_ssize_t i) noexcept nogil:
    """Among them is each run that was edited since the last keep, as it was and as it is. Some are NULL."""
    if i >= 2 * s.table.saved_count:
        return s.table.runs + s.table.kept_count + i - 2 * s.table.saved_count
    return &s.table.saved[i // 2].run if i % 2 == 0 else run_numbered(s, s.table.saved[i // 2].run.number)


cdef inline void fix_run(PlanState* s, const StoredRun* run, bint is_fixed) noexcept nogil:
    """With nothing to revert."""
    s.table.runs[run - s.table.runs].is_fixed = is_fixed


cdef inline bint list_by_product(PlanState* s) noexcept nogil:
    """After each `copy_from`, for `runs_with`. False if there is no memory."""
    return complete_lists(&s.product_runs, &s.rules, &s.table)


cdef inline const RunList* runs_with(const PlanState* s, int64_t product, bint is_used, int64_t period) noexcept nogil:
    """Those that make it or use it, in no set order."""
    return s.product_runs.lists + (product + is_used * s.rules.products) * s.rules.periods + period


cdef inline Py_ssize_t link_of(const PlanState* s, const StoredRun* run) noexcept nogil:
    return NO_LINK if run == NULL else s.clocks.first_run + (run - s.table.runs)


cdef inline const StoredRun* linked_run(const PlanState* s, Py_ssize_t link) noexcept nogil:
    return NULL if link < s.clocks.first_run else s.table.runs + (link - s.clocks.first_run)


cdef inline Py_ssize_t clock_of(const PlanState* s, int64_t period, int64_t machine) noexcept nogil:
    return clock_link(&s.clocks, period, machine)


cdef inline (int64_t, int64_t) period_and_machine(const PlanState* s, Py_ssize_t clock) noexcept nogil:
    return period_and_machine_of(&s.clocks, clock)


cdef inline int64_t idle_time(const PlanState* s, Py_ssize_t clock) noexcept nogil:
    return time_left(&s.clocks, clock)


cdef inline int64_t waits_on(const PlanState* s, Py_ssize_t clock) noexcept nogil:
    return s.waits.cells[cell_of_clock(clock)] if s.rules.can_wait else 0


cdef inline int64_t wait_of(const PlanState* s, const StoredRun* run) noexcept nogil:
    """Only where runs can wait, like the next."""
    return s.waits.cells[cell_of_run(&s.waits, run.number)]


cdef inline int64_t cause_of_wait(const PlanState* s, const StoredRun* run) noexcept nogil:
    """A product, or a resource and the number of products."""
    return s.waits.cells[cell_of_run(&s.waits, run.number) + 1]


cdef inline int64_t runs_on(const PlanState* s, Py_ssize_t clock) noexcept nogil:
    return s.clocks.links[clock].count


cdef inline const StoredRun* run_on(const PlanState* s, Py_ssize_t clock, int64_t position) noexcept nogil:
    return linked_run(s, link_at(&s.clocks, clock, position, NO_LINK))


cdef inline const StoredRun* last_on(const PlanState* s, Py_ssize_t clock) noexcept nogil:
    return linked_run(s, s.clocks.links[clock].previous)


cdef inline const StoredRun* run_before(const PlanState* s, const StoredRun* run) noexcept nogil:
    """On its clock."""
    return linked_run(s, s.clocks.links[link_of(s, run)].previous)


cdef inline const StoredRun* run_after(const PlanState* s, const StoredRun* run) noexcept nogil:
    """On its clock."""
    return linked_run(s, s.clocks.links[link_of(s, run)].next)


cdef inline const StoredRun* next_on_machine(const PlanState* s, const StoredRun* run) noexcept nogil:
    """In whatever period."""
    cdef Py_ssize_t link = s.clocks.links[link_of(s, run)].next, finish = clock_of(s, s.rules.periods, run.machine)
    while link < s.clocks.first_run and link != finish:
        link = s.clocks.links[link].next
    return linked_run(s, link)


cdef inline const StoredRun* run_with_lanes(const PlanState* s, Py_ssize_t clock, bint is_later) noexcept nogil:
    """The machine's last up to the end of that clock, or its first after it."""
    if is_later:
        return linked_run(s, coloured_from(&s.clocks, clock, NO_LINK))
    return linked_run(s, coloured_before(&s.clocks, clock, NO_LINK))


cdef inline int64_t position_on_clock(const PlanState* s, const StoredRun* run) noexcept nogil:
    return position_of(&s.clocks, link_of(s, run))


cdef inline bint continues(const PlanState* s, const StoredRun* run) noexcept nogil:
    return s.rules.carry_over and is_continuing(&s.clocks, link_of(s, run))


cdef inline int64_t changeover_into(const PlanState* s, const StoredRun* run) noexcept nogil:
    return changeover_time(&s.clocks, link_of(s, run))


cdef inline ChangeoverDelta insertion_delta(
    const PlanState* s, const RunView* run, const StoredRun* before, const StoredRun* without
) noexcept nogil:
    """For a run with lanes that comes in before another, or with NULL last, as if one run were gone."""
    cdef Py_ssize_t link = clock_of(s, run.period, run.machine) if before == NULL else link_of(s, before)
    return changeover_delta(
        &s.clocks, link, link_of(s, without), run, s.rules.lanes[run.product[0]].changeover_row, True)


cdef inline Changeover changeovers_around(
    const PlanState* s, const StoredRun* first, const StoredRun* last, int64_t product
) noexcept nogil:
    """Into and out of the runs from one to another, if they had that product's colour."""
    cdef int64_t row = s.rules.lanes[product].changeover_row
    cdef int64_t earlier = s.clocks.links[coloured_before(&s.clocks, link_of(s, first), NO_LINK)].row
    cdef int64_t later = s.clocks.links[coloured_from(&s.clocks, link_of(s, last), link_of(s, last))].row
    cdef const Changeover* into = changeover_between(&s.clocks, first.machine, earlier, row)
    cdef const Changeover* out = changeover_between(&s.clocks, first.machine, row, later)
    return Changeover(into.time + out.time, into.cost + out.cost)


cdef inline Py_ssize_t touch_count(const PlanState* s) noexcept nogil:
    """How many clocks the edits since the last keep have touched."""
    return s.clocks.touch_count


cdef inline Py_ssize_t touched_clock(const PlanState* s, Py_ssize_t touch) noexcept nogil:
    return s.clocks.touches[touch].clock


cdef inline int64_t time_taken(const PlanState* s, Py_ssize_t touch) noexcept nogil:
    """How much busier the touched clock is than at the last keep."""
    return s.clocks.links[touched_clock(s, touch)].busy - s.clocks.touches[touch].kept_busy


cdef inline int64_t net_at(const PlanState* s, int64_t period, int64_t product) noexcept nogil:
    return net_of(&s.ledger, period, product)


cdef inline void copy_nets(const PlanState* s, int64_t product, int64_t* nets) noexcept nogil:
    cdef Py_ssize_t d, periods = s.rules.periods, first = (2 * product + 1) * s.ledger.stores.length - periods
    cdef const int32_t* narrow = <const int32_t*>s.ledger.cells + first
    if not s.ledger.is_narrow:
        memcpy(nets, <const int64_t*>s.ledger.cells + first, periods * sizeof(int64_t))
    for d in range(periods if s.ledger.is_narrow else 0):
        nets[d] = narrow[d]


cdef inline Py_ssize_t edited_products(const PlanState* s, int64_t* products) noexcept nogil:
    """List all that the edits since the last keep have touched, and give how many. There must be room for all."""
    return list_touched_products(&s.ledger, products, s.rules.products)


cdef inline Py_ssize_t touched_product_count(const PlanState* s) noexcept nogil:
    """Of those, the ones whose nets may have changed."""
    return s.ledger.journal_length


cdef inline int64_t touched_product(const PlanState* s, Py_ssize_t touch) noexcept nogil:
    return s.ledger.journal_product[touch]


cdef inline int64_t kept_net(const PlanState* s, int64_t period, Py_ssize_t touch) noexcept nogil:
    """A touched product's, at the last keep."""
    return kept_net_of(&s.ledger, period, touch)


cdef inline void add_lateness(
    Count* count, const Ranks* ranks, const PlanState* s, int64_t product, Py_ssize_t touch
) noexcept nogil:
    """With a touch of -1; and else take away what that touched product had at the last keep."""
    count_lateness(count, ranks, &s.ledger, product, touch)


cdef inline int64_t least_kept_net(const PlanState* s, int64_t product) noexcept nogil:
    """Over all the periods, at the last keep."""
    cdef Py_ssize_t d, touch = 0, count = touched_product_count(s)
    cdef int64_t least = RANGE
    while touch < count and touched_product(s, touch) != product:
        touch += 1
    for d in range(s.rules.periods):
        least = min(least, kept_net(s, d, touch) if touch < count else net_at(s, d, product))
    return least


cdef inline Estimate estimate_output(
    const PlanState* s, int64_t product, int64_t period, int64_t end, double units
) noexcept nogil:
    """What so many more units in a period would do to one product, in the periods up to `end`."""
    cdef double most = s.ledger.most_estimated[s.ledger.is_narrow]
    return kernels_of(&s.ledger).estimate(&s.ledger, product, period, end, <int64_t>max(min(units, most), -most))
