"""Time again the periods that edits have put in doubt."""

from libc.stdint cimport int32_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from batchtime._kernels.schedule.types cimport RANGE, Member
from batchtime._kernels.support.wide cimport signed_product, wide, wide_add, wide_is_within, wide_low, widen
from batchtime._schedule.clocks cimport (
    NO_COLOUR, NO_LINK, ExtraTime, changeover_between, clock_link, coloured_before, coloured_from, overrun,
    period_and_machine_of, run_with, touch,
)
from batchtime._schedule.dispatch cimport HAS_IT, KEEPS_IT, add_flow, begin_task, find_begin, is_resource, keys_of
from batchtime._schedule.flows cimport NEVER, OPEN_END, Flow, Span, end_of, level_at, moment_of
from batchtime._schedule.ledger cimport net_of
from batchtime._schedule.rules cimport Rules, facts_of, have_same_lanes
from batchtime._schedule.run_table cimport resize
from batchtime._schedule.wait_types cimport (
    DURING_BOTH, DURING_CHANGEOVER, KeyFacts, Need, Note, Queue, Store, Task, Transit, WaitTables,
)


cdef enum:
    TRIED = -2  # the link of a run that is only tried


# Why a period is in doubt.
cdef enum:
    FOR_ITS_INPUTS = 1
    FOR_ITS_RUNS = 2


# One bout of timing: of the schedule as it is, or with an edit that is only tried.
cdef struct Bout:
    Waits* waits
    const Booking* booking  # of that edit, or NULL
    const Edit* edit
    const RunView* added
    Py_ssize_t removed, before  # links
    wide overtime, extra_time_cost
    bint is_past_range


# A place on a machine's chain, with the latest run that has lanes.
cdef struct Walk:
    Py_ssize_t link, row
    RunView earlier


cdef bint open_waits(Waits* waits, Clocks* clocks, Ledger* ledger, const int64_t* due) noexcept nogil:
    """Of memory that is all 0 but for the tables. False if there is no more."""
    cdef const Rules* rules = clocks.rules
    waits.clocks, waits.ledger, waits.due = clocks, ledger, due
    waits.run_cells = cell_of_stock(waits, waits.tables.component_count, 0) + 2
    waits.stores = <Store*>calloc(waits.tables.key_count, sizeof(Store))
    waits.queues = <Queue*>calloc(rules.machines, sizeof(Queue) + sizeof(Queue*))
    waits.waiting = <Queue**>(waits.queues + rules.machines)
    waits.doubts = <char*>calloc(rules.periods + rules.products, 1)
    waits.doubted = <int64_t*>calloc(rules.products + waits.tables.key_count, sizeof(int64_t))
    waits.active = waits.doubted + rules.products
    return waits.stores != NULL and waits.queues != NULL and waits.doubts != NULL and waits.doubted != NULL


cdef bint reserve_waits(Waits* waits, Py_ssize_t lanes, int64_t length) noexcept nogil:
    """For the table's capacity, and a run that has so many lanes and is so long. Timing itself then cannot fail."""
    cdef const WaitTables* tables = &waits.tables
    cdef Py_ssize_t runs = waits.clocks.table.capacity + 2, cells = waits.run_cells + 4 * waits.clocks.table.capacity
    cdef Py_ssize_t needs, old = waits.cell_count
    waits.longest = max(waits.longest, length)
    waits.has_big_numbers = (tables.horizon + runs * (tables.slack + waits.longest)) * tables.dearest > 2.0**58
    if cells <= old and lanes <= waits.most_lanes:
        return True
    lanes, cells = max(lanes, waits.most_lanes), max(cells, old)
    needs = (runs + waits.clocks.rules.machines) * min(
        (lanes + 1) * (1 + waits.clocks.rules.flows.most_components + tables.most_resources), 2 * tables.key_count)
    if not (
        resize(<void**>&waits.cells, cells * sizeof(int64_t)) and resize(<void**>&waits.kept, cells * sizeof(int64_t))
        and resize(<void**>&waits.is_saved, cells) and resize(<void**>&waits.saved, cells * sizeof(int32_t))
        and resize(<void**>&waits.notes, 2 * cells * sizeof(Note)) and resize(<void**>&waits.tasks, runs * sizeof(Task))
        and resize(<void**>&waits.needs, needs * sizeof(Need))
        and resize(<void**>&waits.flows, (needs + tables.transit_count) * sizeof(Flow))
    ):
        return False
    memset(waits.cells + old, 0, (cells - old) * sizeof(int64_t))
    memset(waits.is_saved + old, 0, cells - old)
    waits.cell_count, waits.most_lanes = cells, lanes
    if cells > old:  # the runs have other cells now
        waits.has_regrown = True
        doubt_all(waits)
    return True


cdef void free_waits(Waits* waits) noexcept nogil:
    cdef void* blocks[12]
    cdef Py_ssize_t i
    blocks[:] = [
        waits.stores, waits.queues, waits.doubts, waits.doubted, waits.cells, waits.kept, waits.is_saved, waits.saved,
        waits.notes, waits.tasks, waits.needs, waits.flows]
    for i in range(12):
        free(blocks[i])


cdef void forget_doubts(Waits* waits) noexcept nogil:
    while waits.doubted_count:
        waits.doubted_count -= 1
        waits.doubts[waits.clocks.rules.periods + waits.doubted[waits.doubted_count]] = 0
    if waits.is_stale:
        memset(waits.doubts, 0, waits.clocks.rules.periods)
    waits.is_stale = False


cdef void keep_waits(Waits* waits, bint is_kept) noexcept nogil:
    """Or else revert them."""
    cdef Py_ssize_t i
    for i in range(waits.saved_count):
        waits.is_saved[waits.saved[i]] = False
        if not is_kept:
            waits.cells[waits.saved[i]] = waits.kept[waits.saved[i]]
    forget_doubts(waits)
    waits.saved_count, waits.has_regrown = 0, waits.has_regrown and not is_kept
    if waits.has_regrown:
        doubt_all(waits)


cdef void copy_waits(Waits* waits, const Waits* source) noexcept nogil:
    """Of one that has been timed, into enough room. A keep must follow."""
    keep_waits(waits, True)
    memcpy(waits.cells, source.cells, min(waits.cell_count, source.cell_count) * sizeof(int64_t))
    if waits.cell_count != source.cell_count:
        doubt_all(waits)


cdef void doubt_periods(Waits* waits, int64_t first, int64_t last) noexcept nogil:
    cdef Py_ssize_t d
    for d in range(max(first, 0), min(last + 1, waits.clocks.rules.periods)):
        waits.doubts[d] = FOR_ITS_RUNS
    waits.is_stale = True


cdef void doubt_all(Waits* waits) noexcept nogil:
    doubt_periods(waits, 0, waits.clocks.rules.periods)


cdef inline int64_t period_of(const Clocks* clocks, Py_ssize_t link) noexcept nogil:
    return period_and_machine_of(clocks, clocks.links[link].clock)[0]


cdef void doubt_edit(Waits* waits, const Booking* booking, const Edit* edit, bint moves_moulds) noexcept nogil:
    """Before it is made. A mould may stay in a machine from its run before the edit to its run after."""
    cdef const Clocks* clocks = waits.clocks
    cdef Py_ssize_t i, link
    cdef int64_t product
    for i in range(booking.count):
        doubt_periods(waits, period_of(clocks, booking.charges[i].clock), period_of(clocks, booking.charges[i].clock))
    for i in range(2 if moves_moulds and waits.tables.has_moulds else 0):
        link = booking.removed if i else booking.before
        if link != NO_LINK:
            doubt_periods(
                waits, period_of(clocks, coloured_before(clocks, link, booking.removed)),
                period_of(clocks, coloured_from(clocks, link, booking.removed)))
    for i in range(edit.count):
        product = edit.members[i].product
        if waits.tables.keys[product].place >= 0 and not waits.doubts[clocks.rules.periods + product]:
            waits.doubts[clocks.rules.periods + product] = True
            waits.doubted[waits.doubted_count], waits.doubted_count = product, waits.doubted_count + 1


cdef inline bint write(Bout* bout, Py_ssize_t cell, int64_t value) noexcept nogil:
    """Gives whether it has changed."""
    cdef Waits* waits = bout.waits
    if waits.cells[cell] == value:
        return False
    if bout.booking != NULL:
        waits.notes[waits.note_count], waits.note_count = Note(cell, waits.cells[cell]), waits.note_count + 1
    elif not waits.is_saved[cell]:
        waits.is_saved[cell], waits.kept[cell] = True, waits.cells[cell]
        waits.saved[waits.saved_count], waits.saved_count = <int32_t>cell, waits.saved_count + 1
    waits.cells[cell] = value
    return True


cdef inline Py_ssize_t following(const Bout* bout, Py_ssize_t link) noexcept nogil:
    if link == TRIED:
        return bout.before
    link = bout.waits.clocks.links[link].next
    link = bout.waits.clocks.links[link].next if link == bout.removed else link
    return TRIED if link == bout.before else link


cdef inline Py_ssize_t preceding(const Bout* bout, Py_ssize_t link) noexcept nogil:
    if link == bout.before:
        return TRIED
    link = bout.waits.clocks.links[bout.before if link == TRIED else link].previous
    return bout.waits.clocks.links[link].previous if link == bout.removed else link


cdef inline Py_ssize_t row_of(const Bout* bout, Py_ssize_t link) noexcept nogil:
    return bout.booking.row if link == TRIED else bout.waits.clocks.links[link].row


cdef inline RunView run_of(const Bout* bout, Py_ssize_t link, int64_t machine) noexcept nogil:
    """A machine's start has the lanes that it is running, and its finish has none."""
    cdef const Clocks* clocks = bout.waits.clocks
    cdef const int64_t* start = clocks.tables.start_lanes + machine * clocks.tables.start_stride
    if link == TRIED or link >= clocks.first_run:
        return bout.added[0] if link == TRIED else run_with(clocks, link)
    return RunView(start + 1, start[0] * (link < clock_link(clocks, 0, machine)), 0, 0, 0, machine, 0)


cdef inline RunView next_with_lanes(const Bout* bout, Py_ssize_t link, int64_t machine) noexcept nogil:
    link = following(bout, link)
    while row_of(bout, link) == NO_COLOUR:
        link = following(bout, link)
    return run_of(bout, link, machine)


cdef inline Walk walk_from(const Bout* bout, int64_t period, int64_t machine) noexcept nogil:
    cdef Py_ssize_t first = clock_link(bout.waits.clocks, period, machine) - 1, link = first
    while row_of(bout, link) == NO_COLOUR:
        link = preceding(bout, link)
    return Walk(first, row_of(bout, link), run_of(bout, link, machine))


cdef inline bint step_on(const Bout* bout, Walk* walk, RunView* run, Task* task) noexcept nogil:
    """To the clock's next run, if it has one. `run` is the one before as it comes in."""
    cdef const Clocks* clocks = bout.waits.clocks
    if run.count:
        walk.earlier, walk.row = run[0], row_of(bout, walk.link)
    walk.link = following(bout, walk.link)
    if 0 <= walk.link < clocks.first_run:
        return False
    run[0] = run_of(bout, walk.link, 0)
    task.time, task.before, task.step = run.time, run.setup, 0
    if clocks.rules.has_steps:
        task.step = facts_of(clocks.rules, run, True).step
    task.cell = bout.waits.run_cells - 2 if walk.link == TRIED else cell_of_run(
        bout.waits, clocks.table.runs[walk.link - clocks.first_run].number)
    if run.count and not (clocks.rules.carry_over and have_same_lanes(&walk.earlier, run)):
        task.before += changeover_between(clocks, run.machine, walk.row, row_of(bout, walk.link)).time
    return True


cdef inline Store* store_for(Waits* waits, int64_t key) noexcept nogil:
    cdef Store* store = waits.stores + key
    if store.turn != waits.turn:
        store[0] = Store(NULL, 0, 0, 0, 0, 0, waits.turn, is_resource(waits, key), store.member)
        waits.active[waits.active_count], waits.active_count = key, waits.active_count + 1
    return store


cdef inline Need* add_need(Need* first, Need* end, int64_t key, int64_t rate, bint nets) noexcept nogil:
    """Gives the new end. Unless it `nets`, what a run gives and what it takes stand apart."""
    while first < end and not (first.key == key and (nets or (first.rate < 0) == (rate < 0))):
        first += 1
    first[0] = Need(key, rate + (first.rate if first < end else 0))
    return end + (first == end)


cdef inline Need* list_resources(const Waits* waits, const RunView* run, Need* first, Need* end) noexcept nogil:
    cdef Py_ssize_t lane, i, owner
    for lane in range(run.count + (run.count > 0) if waits.tables.most_resources else 0):
        owner = run.product[lane] if lane < run.count else waits.clocks.rules.products + run.machine
        for i in range(waits.tables.first_resource[owner], waits.tables.first_resource[owner + 1]):
            end = add_need(first, end, waits.tables.resources[i], 0, True)
    return end


cdef inline bint needs_mould(const Waits* waits, const RunView* run, int64_t key) noexcept nogil:
    cdef Py_ssize_t lane, i, owner
    for lane in range(run.count + (run.count > 0) if waits.tables.keys[key].during == DURING_BOTH else 0):
        owner = run.product[lane] if lane < run.count else waits.clocks.rules.products + run.machine
        for i in range(waits.tables.first_resource[owner], waits.tables.first_resource[owner + 1]):
            if waits.tables.resources[i] == key:
                return True
    return False


cdef inline Need* list_needs(const Bout* bout, const Walk* walk, const RunView* run, const Task* task) noexcept nogil:
    """Gives their end. A run's own output serves it only if that is there at once."""
    cdef Waits* waits = bout.waits
    cdef const Rules* rules = waits.clocks.rules
    cdef const KeyFacts* keys = waits.tables.keys
    cdef Need* end = task.needs
    cdef Need* need
    cdef Store* store
    cdef RunView later
    cdef Py_ssize_t lane, pair
    cdef int64_t product, key, rate
    for lane in range(run.count if run.time and waits.tables.component_count else 0):
        product = run.product[lane]
        for pair in range(rules.flows.start[product], rules.flows.start[product + 1] + 1):
            key = product if pair == rules.flows.start[product + 1] else rules.flows.component[pair]
            if keys[key].place >= 0:
                rate = rules.rate[run.machine * rules.products + key] if key == product else (
                    -rules.flows.use_rate[run.machine * rules.flows.pairs + pair])
                store = store_for(waits, key)
                store.made += max(rate, 0) * run.time * (rules.flows.lead_time[key] == 0)
                store.used -= min(rate, 0) * run.time
                if rate:
                    end = add_need(
                        task.needs, end, key, rate,
                        not (task.step or keys[key].transfer_time or rules.flows.lead_time[key]))
    need, end = end, list_resources(waits, run, end, end)
    if need < end and waits.tables.has_moulds:
        later = next_with_lanes(bout, walk.link, run.machine)
    while need < end:
        store_for(waits, need.key)
        if waits.tables.has_moulds:
            need.rate = needs_mould(waits, &walk.earlier, need.key) * <int>HAS_IT + (
                needs_mould(waits, &later, need.key) * <int>KEEPS_IT)
        need += 1
    return end


cdef inline const Span* hours_of(const Waits* waits, int64_t period, int64_t machine) noexcept nogil:
    return waits.tables.spans + waits.tables.first_span[period * waits.clocks.rules.machines + machine]


cdef inline void open_holds(
    const Bout* bout, const Walk* walk, int64_t period, int64_t machine, Need* need
) noexcept nogil:
    """What the machine holds as the period begins. The needs from that one on are free."""
    cdef Waits* waits = bout.waits
    cdef RunView later = next_with_lanes(bout, walk.link, machine)
    cdef Need* end = list_resources(waits, &walk.earlier, need, need)
    cdef int64_t until, time = 0 if period else waits.tables.start_hold[machine]
    while need < end:
        until = NEVER if needs_mould(waits, &later, need.key) else 0
        if time and not until and waits.tables.keys[need.key].during != DURING_CHANGEOVER:
            until = end_of(hours_of(waits, 0, machine), 0, time)
        if until:
            add_flow(waits, store_for(waits, need.key), Flow(waits.tables.spans, 0, until, 1, 0, 0, machine, 0, NULL))
        need += 1


cdef inline void list_tasks(const Bout* bout, int64_t period) noexcept nogil:
    cdef Waits* waits = bout.waits
    cdef Task* task = waits.tasks
    cdef Walk walk
    cdef RunView run
    cdef int64_t machine, clock
    waits.turn, waits.active_count, waits.flow_count, task.needs = waits.turn + 1, 0, 0, waits.needs
    for machine in range(waits.clocks.rules.machines):
        waits.queues[machine] = Queue(task, task, hours_of(waits, period, machine), 0, 0, 0, 0, -1, 0, 0, 0, False)
        clock = clock_link(waits.clocks, period, machine)
        if following(bout, clock - 1) == clock and not waits.tables.has_moulds:
            continue
        walk, run.count = walk_from(bout, period, machine), 0
        if waits.tables.has_moulds:
            open_holds(bout, &walk, period, machine, task.needs)
        while step_on(bout, &walk, &run, task):
            task[1].needs = list_needs(bout, &walk, &run, task)
            task += 1
        waits.queues[machine].end = task
    waits.timed += task - waits.tasks


cdef inline void add_transit(Waits* waits, int64_t product, Flow flow) noexcept nogil:
    """Of a component that this period has a use for."""
    cdef Store* store = waits.stores + product
    if store.turn == waits.turn and (store.used or store.is_tight) and flow.time and (
        end_of(flow.hours, flow.start, flow.time) + flow.delay > 0
    ):
        if store.flows != NULL and store.flows.start == flow.start and store.flows.owner == flow.owner >= 0:
            store.flows.rate += flow.rate  # another lane of the same run
        else:
            add_flow(waits, store, flow)
        store.made += flow.rate * flow.time


cdef inline void list_transits(const Bout* bout, int64_t period) noexcept nogil:
    """What earlier periods have made, and is still on its way. That of an overrun counts only so far."""
    cdef Waits* waits = bout.waits
    cdef const Rules* rules = waits.clocks.rules
    cdef const Transit* transit
    cdef Walk walk
    cdef RunView run
    cdef Task task
    cdef int64_t d, i, machine, start, product, time, transfer, offset = 0
    for i in range(waits.tables.transit_count):
        transit = waits.tables.transits + i
        time, start = max(transit.end - transit.begin, 1), min(transit.begin, transit.end - 1)
        add_transit(waits, transit.product, Flow(
            waits.tables.spans, 0, time, transit.quantity // time, transit.begin == transit.end,
            start - waits.tables.periods[period].begin, -1, 0, NULL))
    for d in reversed(range(period)):
        offset += waits.tables.periods[d].length
        if waits.tables.periods[d].length > RANGE or offset - waits.tables.periods[d].end >= (
            waits.tables.most_transfer_time
        ):
            return
        for machine in range(rules.machines if waits.cells[cell_of_period(waits, d)] > offset else 0):
            walk, run.count, start = walk_from(bout, d, machine), 0, 0
            while step_on(bout, &walk, &run, &task):
                start += waits.cells[task.cell] + task.before
                for i in range(run.count if start <= 2 * RANGE else 0):
                    product = run.product[i]
                    transfer = waits.tables.keys[product].transfer_time
                    if offset - waits.tables.periods[d].end < transfer and d + rules.flows.lead_time[product] <= period:
                        add_transit(waits, product, Flow(
                            hours_of(waits, d, machine), start, run.time,
                            rules.rate[machine * rules.products + product], task.step, transfer - offset,
                            d * rules.machines + machine, 0, NULL))
                start += run.time


cdef inline int64_t have_of(const Bout* bout, int64_t period, int64_t product) noexcept nogil:
    """What has come by the period's end, less what is used; or 0 if that is more."""
    cdef const Waits* waits = bout.waits
    cdef const Member* member = waits.stores[product].member
    cdef const Edit* edit = bout.edit
    cdef int64_t have = net_of(waits.ledger, period, product) + waits.due[product * waits.clocks.rules.periods + period]
    if member != NULL:
        have += member.rate * edit.time * (period >= edit.period + member.lead_time)
        have -= member.removed * (period >= edit.removed_period + member.lead_time)
        have += member.freed * (period >= edit.removed_period) - member.use_rate * edit.time * (period >= edit.period)
    return max(have, 0)


cdef inline int64_t served_by(const Bout* bout, int64_t period, int64_t product) noexcept nogil:
    cdef int64_t periods = bout.waits.clocks.rules.periods
    cdef int64_t served = bout.waits.due[product * periods + period] if period >= 0 else 0
    while served and period < periods:
        served, period = min(served, have_of(bout, period, product)), period + 1
    return served


cdef inline int64_t closing_stock(const Bout* bout, int64_t period, int64_t product) noexcept nogil:
    """Before the period's deliveries. What the plan lacks altogether is a shortage, and no run waits for it."""
    return have_of(bout, period, product) - served_by(bout, period - 1, product)


cdef inline void open_stores(Bout* bout, int64_t period) noexcept nogil:
    cdef Waits* waits = bout.waits
    cdef Store* store
    cdef Py_ssize_t i, cell
    cdef int64_t key, closing, enough, come
    for i in range(waits.tables.awaited_count):
        store_for(waits, waits.tables.awaited[i]).is_tight = True
    list_transits(bout, period)
    for i in range(waits.active_count):
        key, store = waits.active[i], waits.stores + waits.active[i]
        if not is_resource(waits, key):
            enough, cell = store.made * (store.used > 0), cell_of_stock(waits, waits.tables.keys[key].place, period)
            closing = closing_stock(bout, period, key) if enough or store.is_tight else 0
            write(bout, cell, min(closing, enough))
            write(bout, cell + 1, enough)
            store.is_tight |= closing < enough
            come = level_at(store.flows, 0).units
            store.opening = max(closing - store.made + store.used, -come)
            store.sure, store.total = store.opening + come, store.opening + level_at(store.flows, OPEN_END).units


cdef inline uint64_t go_on(Bout* bout, Queue* queue, int64_t* last_output) noexcept nogil:
    """Begin its task, and then those after it that neither wait nor are waited for."""
    cdef uint64_t changed = 0
    while True:
        changed |= begin_task(bout.waits, queue, last_output)
        queue.has_changed |= write(bout, queue.task.cell, queue.begin - queue.ready)
        write(bout, queue.task.cell + 1, queue.cause)
        queue.waited += queue.begin - queue.ready
        queue.begin += queue.task.before + queue.task.time
        bout.is_past_range |= queue.begin > RANGE
        queue.ready, queue.task = min(queue.begin, RANGE), queue.task + 1
        queue.begin, queue.moment, queue.cause = queue.ready, 0, -1
        queue.keys = keys_of(bout.waits, queue.task) if queue.task < queue.end else 0
        if queue.keys or queue.task == queue.end:
            return changed


cdef inline void put_in_turn(Queue** waiting, Py_ssize_t place) noexcept nogil:
    """That one, among those before it. Of two that can begin together, the lower machine does."""
    cdef Queue* queue = waiting[place]
    while place and waiting[place - 1].moment - (waiting[place - 1] < queue) < queue.moment:
        waiting[place], place = waiting[place - 1], place - 1
    waiting[place] = queue


cdef inline int64_t dispatch(Bout* bout, int64_t period) noexcept nogil:
    """Gives when the last output that has a transfer time comes. A run that can never begin does so at its clock's
    end."""
    cdef Waits* waits = bout.waits
    cdef Queue* first
    cdef Queue* queue
    cdef uint64_t changed
    cdef int64_t limit, length, least, moment, past = 0, last_output = 0
    cdef Py_ssize_t i, moved, count = 0
    for i in range(waits.clocks.rules.machines):
        queue = waits.queues + i
        queue.keys = keys_of(waits, queue.task) if queue.task < queue.end else 0
        if queue.task < queue.end and not queue.keys:
            go_on(bout, queue, &last_output)
        if queue.task < queue.end:
            waits.waiting[count], count = queue, count + 1
    for i in range(count):
        find_begin(waits, waits.waiting[i], past)
        put_in_turn(waits.waiting, i)
    while count:
        first = waits.waiting[count - 1]
        if first.moment == NEVER:
            limit = waits.clocks.tables.time_limit[clock_link(waits.clocks, period, first - waits.queues)]
            length = first.task.before + first.task.time
            first.begin = first.ready if limit > RANGE else max(first.ready, limit + (length == 0))
            first.stuck = min(first.stuck + max(length, 1) * (limit > RANGE), RANGE + 1)
        changed, count, least = go_on(bout, first, &last_output), count - 1, waits.tables.periods[period].length
        if first.task < first.end:
            first.ready_moment, count = moment_of(first.hours, first.ready), count + 1
        moved = count
        for i in range(count):
            queue = waits.waiting[i]
            least = min(least, queue.ready_moment)
            if queue.keys & changed or queue == first:
                moment = queue.moment
                find_begin(waits, queue, past)
                moved = min(moved, i) if queue.moment != moment or queue == first else moved
        for i in range(moved, count):
            put_in_turn(waits.waiting, i)
        past = least
    return last_output


cdef inline void add_overtime(Bout* bout, Py_ssize_t cell, int64_t overtime) noexcept nogil:
    bout.overtime = wide_add(bout.overtime, widen(overtime - bout.waits.cells[cell]))
    write(bout, cell, overtime)


cdef inline void charge_waits(Bout* bout, Py_ssize_t clock, const Queue* queue) noexcept nogil:
    cdef Clocks* clocks = bout.waits.clocks
    cdef int64_t old = clocks.links[clock].busy, more = queue.waited - bout.waits.cells[cell_of_clock(clock)]
    cdef const ExtraTime* extra
    cdef Py_ssize_t i
    add_overtime(bout, cell_of_clock(clock) + 1, queue.stuck)
    if not (more or queue.has_changed):
        return
    for i in range(0 if bout.booking == NULL else bout.booking.count):
        old = bout.booking.charges[i].busy if bout.booking.charges[i].clock == clock else old
    write(bout, cell_of_clock(clock), queue.waited)
    bout.overtime = wide_add(bout.overtime, widen(overrun(clocks, clock, old + more) - overrun(clocks, clock, old)))
    if clocks.tables.extra_time != NULL:
        extra = clocks.tables.extra_time + clock
        bout.extra_time_cost = wide_add(bout.extra_time_cost, signed_product(
            extra.cost, max(old + more, extra.regular) - max(old, extra.regular)))
    if bout.booking == NULL:
        touch(clocks, clock, old + more)


cdef inline void check_deliveries(Bout* bout, int64_t period) noexcept nogil:
    """A component that is still in transit cannot be delivered."""
    cdef Waits* waits = bout.waits
    cdef int64_t i, product, late = 0, cause = 0, end = waits.tables.periods[period].length
    cdef const Flow* flow
    for i in range(waits.tables.awaited_count if end <= RANGE else 0):
        product, flow = waits.tables.awaited[i], waits.stores[waits.tables.awaited[i]].flows
        if max(waits.stores[product].opening + level_at(flow, end).units, 0) < (
            served_by(bout, period, product) - served_by(bout, period - 1, product)
        ):
            while flow != NULL:
                if flow.rate > 0 and flow.end - end > late:
                    late, cause = min(flow.end - end, RANGE + 1), product
                flow = flow.next
    add_overtime(bout, cell_of_period(waits, period) + 1, late)
    write(bout, cell_of_period(waits, period) + 2, cause)


cdef void time_period(Bout* bout, int64_t period) noexcept nogil:
    cdef Waits* waits = bout.waits
    cdef bint has_changed = waits.doubts[period] == FOR_ITS_RUNS
    cdef int64_t machine, last_output, reach = waits.cells[cell_of_period(waits, period)]
    list_tasks(bout, period)
    open_stores(bout, period)
    last_output = dispatch(bout, period)
    check_deliveries(bout, period)
    write(bout, cell_of_period(waits, period), last_output)
    for machine in range(waits.clocks.rules.machines):
        charge_waits(bout, clock_link(waits.clocks, period, machine), waits.queues + machine)
        has_changed |= waits.queues[machine].has_changed
    reach = max(reach, last_output) - waits.tables.periods[period].length
    while has_changed and reach > 0 and period + 1 < waits.clocks.rules.periods:
        period += 1
        waits.doubts[period] = max(waits.doubts[period], <char>FOR_ITS_INPUTS)
        reach -= waits.tables.periods[period].length


cdef void time_doubted(Bout* bout) noexcept nogil:
    cdef Waits* waits = bout.waits
    cdef Py_ssize_t i, d, cell
    cdef const KeyFacts* facts
    for i in range(waits.doubted_count):
        facts = waits.tables.keys + waits.doubted[i]
        for d in range(waits.clocks.rules.periods):
            cell = cell_of_stock(waits, facts.place, d)
            if facts.is_awaited or (waits.cells[cell + 1] and waits.cells[cell] != min(
                closing_stock(bout, d, waits.doubted[i]), waits.cells[cell + 1]
            )):
                waits.doubts[d] = max(waits.doubts[d], <char>FOR_ITS_INPUTS)
                write(bout, cell + 1, 0)  # in case the period no longer has it
    for d in range(waits.clocks.rules.periods):
        if waits.doubts[d] and not bout.is_past_range:
            time_period(bout, d)
    forget_doubts(waits)


cdef void time_runs(Waits* waits) noexcept nogil:
    """If there are big numbers, each edit has been tried first."""
    cdef Clocks* clocks = waits.clocks
    cdef Bout bout = Bout(waits, NULL, NULL, NULL, NO_LINK, NO_LINK, widen(0), widen(0), False)
    time_doubted(&bout)
    clocks.totals.overtime += wide_low(bout.overtime)
    clocks.totals.extra_time_cost += wide_low(bout.extra_time_cost)
    waits.ledger.totals.profit -= wide_low(bout.extra_time_cost)


cdef bint try_edit(Waits* waits, Booking* booking, const Edit* edit, const RunView* added) noexcept nogil:
    """Add its waits to the totals of an edit that has been put in doubt. False if they pass the range."""
    cdef Bout bout = Bout(
        waits, booking, edit, added, booking.removed, booking.before, widen(booking.totals.overtime),
        widen(booking.totals.extra_time_cost), False)
    cdef Py_ssize_t i
    for i in range(edit.count):
        waits.stores[edit.members[i].product].member = edit.members + i
    time_doubted(&bout)
    for i in range(edit.count):
        waits.stores[edit.members[i].product].member = NULL
    while waits.note_count:
        waits.note_count -= 1
        waits.cells[waits.notes[waits.note_count].cell] = waits.notes[waits.note_count].value
    booking.totals.overtime, booking.totals.extra_time_cost = wide_low(bout.overtime), wide_low(bout.extra_time_cost)
    return wide_is_within(bout.overtime, RANGE) and wide_is_within(bout.extra_time_cost, RANGE) and (
        not bout.is_past_range)
