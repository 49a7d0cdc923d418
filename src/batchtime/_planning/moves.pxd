# The moves. Each starts from one run, and gives the number of a run whose time the clocks should not take back, or -1.
from libc.stdint cimport int64_t

from batchtime._planning.batches cimport add_lane, build_around, drop_lane, fill, trim, wanted_product
from batchtime._planning.choices cimport (
    ONE_COLOUR, ONE_RUN, Block, Reach, cheapest_position, near_clock, near_kin, price_in_place_of, price_of, some_clock,
    some_reach, some_run, some_run_on, take_block,
)
from batchtime._planning.draws cimport any_size, below, chance, either_way
from batchtime._planning.edits cimport (
    add_run, change_run, clock_with, colour_of, copy_lanes, count_on, exists, idle_on, is_free, link_of, numbered,
    remove_run, run_of, slot_of, span_of,
)
from batchtime._planning.filling cimport fit_to_stores, grow, mend_clocks
from batchtime._planning.hunches cimport lanes_of, rate_of, time_to_kink, whole_time
from batchtime._planning.types cimport MOST_BLOCK, MOVE_KINDS, Batch, Search, Slot
from batchtime._schedule.clocks cimport NO_LINK, Link
from batchtime._schedule.run_table cimport DEFAULT, RunView, StoredRun, view_of


cdef enum Kind:
    RETIME
    TRADE_TIME
    RELANE
    TRADE_LANES
    SPLIT
    MERGE
    INSERT
    REPLACE
    REBUILD
    RELOCATE
    SWAP
    ROTATE


cdef inline double usual_odds(Kind kind) noexcept nogil:
    """They are lower for the dearer kinds."""
    cdef double[<int>MOVE_KINDS] odds = [3.5, 2, 2.5, 2, 2, 1, 2, 1, 0.6, 0.8, 0.6, 0.3]
    return odds[<int>kind]


cdef inline int64_t some_step(Search* search, const StoredRun* run) noexcept nogil:
    """A change of its time: to where an order is just met or the clock is just full, or of any size."""
    cdef RunView view = view_of(run)
    cdef int64_t step = 0
    if chance(search, 0.5):
        step = time_to_kink(search, &view, view.product[below(search, view.count)])
    elif chance(search, 0.2):
        step = idle_on(search, run.period, run.machine)
    return step or either_way(search, any_size(search, max(run.time, span_of(search, run.period, run.machine) // 8)))


cdef inline int64_t valid_time(const Search* search, const StoredRun* run, int64_t time) noexcept nogil:
    return max(min(time, span_of(search, run.period, run.machine)), search.outlook.least_time)


cdef inline int64_t set_time(Search* search, const StoredRun* run, int64_t time) noexcept nogil:
    """A run that is left with no time goes, unless now and then it stays for the sake of its colour."""
    cdef int64_t number = run.number
    if time > 0 or chance(search, 0.3):
        time = 0 if time <= 0 == search.state.rules.min_time else valid_time(search, run, time)
        search.has_failed |= time == run.time
        change_run(search, number, NULL, time, NULL)
    else:
        remove_run(search, number)
    return number


cdef inline int64_t retime(Search* search, const StoredRun* run) noexcept nogil:
    cdef int64_t number = run.number
    if chance(search, 0.05):
        fit_to_stores(search, number)
        return number
    return set_time(search, run, run.time + some_step(search, run))


cdef inline int64_t trade_time(Search* search, const StoredRun* run) noexcept nogil:
    """Another run makes up for the change: in time on the same clock, in units of a shared product, or in room."""
    cdef const StoredRun* other = near_kin(search, run) if chance(search, 0.7) else some_run_on(
        search, clock_with(run))
    if other == NULL or other == run:
        return retime(search, run)
    cdef RunView ours = view_of(run), theirs = view_of(other)
    cdef int64_t number = run.number, other_number = other.number, product = ours.product[below(search, ours.count)]
    cdef int64_t step = valid_time(search, run, run.time + some_step(search, run)) - run.time, other_step = -step
    cdef double their_rate = <double>rate_of(search, other.machine, product) * lanes_of(
        theirs.product, theirs.count, product)
    if their_rate and chance(search, 0.7):
        other_step = -whole_time(search, step / their_rate * rate_of(search, run.machine, product) * lanes_of(
            ours.product, ours.count, product))
    change_run(search, number, NULL, run.time + step, NULL)
    if chance(search, 0.15):
        mend_clocks(search, number)
        if exists(search, other_number):
            fit_to_stores(search, other_number)
    else:
        other = numbered(search, other_number)
        set_time(search, other, other.time + (other_step if chance(search, 0.7) else some_step(search, other)))
    return number


cdef inline void perhaps_retime(Search* search, int64_t number, int64_t product) noexcept nogil:
    """To suit a product that has come in."""
    if search.has_failed or not exists(search, number) or chance(search, 0.6):
        return
    cdef const StoredRun* run = numbered(search, number)
    cdef RunView view = view_of(run)
    cdef int64_t time = valid_time(search, run, run.time + time_to_kink(search, &view, product))
    if time != run.time:
        change_run(search, number, NULL, time, NULL)


cdef inline int64_t relane(Search* search, const StoredRun* run) noexcept nogil:
    cdef Batch batch
    cdef int64_t dropped = -1, number = run.number
    copy_lanes(&batch, run)
    for _ in range(0 if chance(search, 0.1) else 2 if batch.count > 1 and chance(search, 0.3) else 1):
        dropped = drop_lane(&batch, below(search, batch.count))
    cdef Py_ssize_t kept = batch.count
    if chance(search, 0.95):
        fill(search, &batch, kept, colour_of(search, run), clock_with(run), run.time, dropped)
    search.has_failed = batch.count == 0 or (dropped < 0 and batch.count == kept)
    change_run(search, number, &batch, DEFAULT, NULL)
    if batch.count > kept:
        perhaps_retime(search, number, batch.product[kept])
    return number


cdef inline void put_lane(Search* search, int64_t number, Batch* batch, int64_t product, int64_t barred) noexcept nogil:
    """The run gets the batch with one more lane, of a product or of -1 for none, trimmed and filled to its width."""
    cdef const StoredRun* run = numbered(search, number)
    if product >= 0 and batch.count:
        add_lane(batch, batch.product[0])
        batch.product[0] = product
    elif product >= 0:
        add_lane(batch, product)
    trim(search, batch, run.machine)
    if chance(search, 0.7):
        fill(search, batch, batch.count, colour_of(search, run), clock_with(run), run.time, barred)
    if batch.count:
        change_run(search, number, batch, DEFAULT, NULL)
    else:
        remove_run(search, number)


cdef inline int64_t trade_lanes(Search* search, const StoredRun* run) noexcept nogil:
    """Two runs of one colour exchange a lane, or one gives a lane to the other."""
    cdef const StoredRun* other = near_kin(search, run)
    cdef Batch ours, theirs
    if other == NULL:
        return relane(search, run)
    cdef int64_t number = run.number, other_number = other.number
    copy_lanes(&ours, run)
    copy_lanes(&theirs, other)
    cdef int64_t given = drop_lane(&ours, below(search, ours.count))
    cdef int64_t taken = drop_lane(&theirs, below(search, theirs.count)) if chance(search, 0.75) else -1
    if given == taken or not rate_of(search, other.machine, given):
        search.has_failed = True
        return -1
    put_lane(search, other_number, &theirs, given, taken)
    perhaps_retime(search, other_number, given)
    put_lane(search, number, &ours, taken, given)
    if taken >= 0:
        perhaps_retime(search, number, taken)
    return -1


cdef inline int64_t split(Search* search, const StoredRun* run) noexcept nogil:
    """It stops early, and its other lanes go on with new ones beside them."""
    cdef Batch batch
    cdef RunView view = view_of(run)
    cdef Slot slot = slot_of(search, run)
    cdef int64_t colour = colour_of(search, run), least = search.outlook.least_time
    copy_lanes(&batch, run)
    cdef int64_t dropped = drop_lane(&batch, below(search, batch.count)), rest = -time_to_kink(search, &view, dropped)
    if run.time < 2 * least:
        return relane(search, run)
    if not 0 < rest < run.time:
        rest = below(search, run.time)
    rest = max(min(rest, run.time - least), least)
    change_run(search, run.number, NULL, run.time - rest, NULL)
    fill(search, &batch, 0, colour, slot, rest, dropped)
    slot.position += 1
    add_run(search, &batch, rest, slot)
    return -1


cdef inline int64_t merge(Search* search, const StoredRun* run) noexcept nogil:
    """It goes, and another run of its colour gets its time, and perhaps one of its lanes."""
    cdef const Link* own = search.state.clocks.links + link_of(search, run)
    cdef Py_ssize_t link = own.next if chance(search, 0.5) else own.previous
    cdef const StoredRun* other = run_of(search, link) if is_free(search, link) else NULL
    cdef Batch batch
    if other == NULL or colour_of(search, other) != colour_of(search, run) or chance(search, 0.2):
        other = near_kin(search, run)
    if other == NULL:
        return retime(search, run)
    cdef int64_t number = other.number, time = other.time + run.time
    cdef int64_t product = view_of(run).product[below(search, run.count)]
    cdef bint is_near = other.period == run.period and other.machine == run.machine
    copy_lanes(&batch, other)
    remove_run(search, run.number)
    other = numbered(search, number)
    if is_near and chance(search, 0.7):
        time = other.time + idle_on(search, other.period, other.machine)
    change_run(search, number, NULL, valid_time(search, other, time), NULL)
    if chance(search, 0.4) and not lanes_of(batch.product, batch.count, product):
        put_lane(search, number, &batch, product, -1)
    return number


cdef inline int64_t insert(Search* search, const StoredRun* run) noexcept nogil:
    """A new run: beside that one and of its colour, or anywhere. `run` may be NULL."""
    cdef Batch batch
    cdef bint is_beside = run != NULL and chance(search, 0.6)
    cdef Slot slot = clock_with(run) if is_beside else some_clock(search)
    cdef int64_t product = wanted_product(
        search, colour_of(search, run) if is_beside else -1, slot, 1 + below(search, 10))
    if product < 0:
        search.has_failed = True
        return -1
    cdef int64_t extra = max(cheapest_position(search, &slot, product, NO_LINK).time, 0)
    cdef int64_t most = idle_on(search, slot.period, slot.machine) - extra
    if most < search.outlook.least_time or chance(search, 0.3):
        most = span_of(search, slot.period, slot.machine) // (1 + below(search, 6))
    cdef int64_t time = build_around(search, &batch, product, slot, most)
    cdef int64_t number = add_run(search, &batch, search.state.rules.min_time if chance(search, 0.03) else time, slot)
    if chance(search, 0.1):
        fit_to_stores(search, number)
    return number


cdef inline void regrow(Search* search, Slot clock, int64_t colour) noexcept nogil:
    """With a colour of -1, the first new run chooses one."""
    cdef Py_ssize_t tries = 1 + below(search, 4)
    for _ in range(MOST_BLOCK):
        if not grow(search, clock, colour, tries):
            return
        if chance(search, 0.7):
            colour = colour_of(search, search.state.table.runs + search.state.table.count - 1)


cdef inline int64_t replace(Search* search, const StoredRun* run) noexcept nogil:
    """A run or its block goes, and mostly new ones of any colour take the time."""
    cdef Block block
    cdef Slot clock = clock_with(run)
    cdef Py_ssize_t i
    take_block(search, &block, run, some_reach(search))
    for i in range(block.count):
        remove_run(search, block.numbers[i])
    if chance(search, 0.6):
        regrow(search, clock, -1)
    return -1


cdef inline int64_t rebuild(Search* search, const StoredRun* run) noexcept nogil:
    """A few runs of one colour go, and their products are dealt out again."""
    cdef Slot clocks[3]
    cdef int64_t number, next_number, colour = colour_of(search, run)
    cdef Py_ssize_t i, count = 0, wanted = 1 + below(search, 3)
    while run != NULL and not search.has_failed:
        clocks[count], number, count = clock_with(run), run.number, count + 1
        run = near_kin(search, run) if count < wanted else NULL
        next_number = -1 if run == NULL else run.number
        remove_run(search, number)
        run = NULL if run == NULL else numbered(search, next_number)
    for i in range(count):
        regrow(search, clocks[i], colour)
    return -1


cdef inline void carry(Search* search, const Block* block, Slot slot, double stretch) noexcept nogil:
    """Put the runs at a slot, in order, with their times stretched; or with 0, making as much as before."""
    cdef Batch batch
    cdef const StoredRun* run
    cdef Py_ssize_t i
    cdef int64_t time, product
    for i in range(block.count):
        run = numbered(search, block.numbers[i])
        copy_lanes(&batch, run)
        product = batch.product[0]
        time = whole_time(search, run.time * (
            stretch or rate_of(search, run.machine, product) / <double>(
                rate_of(search, slot.machine, product) or rate_of(search, run.machine, product))))
        time = max(min(time, span_of(search, slot.period, slot.machine)), min(run.time, search.outlook.least_time))
        if slot.machine != run.machine:
            trim(search, &batch, slot.machine)
            fill(search, &batch, batch.count, search.outlook.colour[product], slot, time, -1)
        slot.position = min(slot.position, count_on(search, slot.period, slot.machine) - (
            slot.period == run.period and slot.machine == run.machine))
        change_run(search, block.numbers[i], &batch if slot.machine != run.machine else NULL, time, &slot)
        slot.position += 1


cdef inline int64_t relocate(Search* search, const StoredRun* run) noexcept nogil:
    """A run, its block or a part of it goes to a near clock, where the changeovers are least."""
    cdef Block block
    cdef Batch batch
    cdef const StoredRun* kin = near_kin(search, run) if chance(search, 0.5) else NULL
    cdef Slot rival, origin = clock_with(run), slot = origin
    cdef int64_t least = search.outlook.least_time, part, colour = colour_of(search, run)
    cdef double price, lowest = 1e300
    for _ in range(1 if kin != NULL else 1 + below(search, 4)):
        rival = clock_with(kin) if kin != NULL else near_clock(search, run)
        price = price_of(search, cheapest_position(search, &rival, view_of(run).product[0], link_of(search, run)))
        if price < lowest:
            slot, lowest = rival, price
    if run.time >= 2 * least and chance(search, 0.15):
        part = least + below(search, run.time - 2 * least + 1)
        copy_lanes(&batch, run)
        change_run(search, run.number, NULL, run.time - part, NULL)
        if trim(search, &batch, slot.machine):
            fill(search, &batch, 0, colour, slot, part, -1)
        return add_run(search, &batch, part, slot)
    cdef bint stays = slot.period == run.period and slot.machine == run.machine
    take_block(search, &block, run, ONE_RUN if stays or chance(search, 0.7) else ONE_COLOUR)
    carry(search, &block, slot, 0)
    if chance(search, 0.2):
        regrow(search, origin, -1)
    return block.numbers[0] if chance(search, 0.5) else -1


cdef inline int64_t swap(Search* search, const StoredRun* run) noexcept nogil:
    """Two runs, or two blocks, of near clocks change places, and perhaps their times too."""
    cdef Block ours, theirs, rival
    cdef const StoredRun* other = NULL
    cdef const StoredRun* found
    cdef bint is_kin = chance(search, 0.3)
    cdef Reach reach = ONE_RUN if is_kin else some_reach(search)
    cdef int64_t own = view_of(run).product[0], product = 0
    cdef double price, least = 0
    run = take_block(search, &ours, run, reach)
    for _ in range(1 if is_kin else 1 + below(search, 4)):
        found = near_kin(search, run) if is_kin else some_run_on(search, near_clock(search, run))
        if found != NULL and (found.period != run.period or found.machine != run.machine):
            found = take_block(search, &rival, found, reach)
            product = view_of(found).product[0]
            price = price_in_place_of(search, &ours, product) + price_in_place_of(
                search, &rival, own) - price_in_place_of(search, &rival, product)
            if other == NULL or price < least:
                other, theirs, least = found, rival, price
    if other == NULL:
        return relocate(search, run)
    cdef Slot here = slot_of(search, run), there = slot_of(search, other)
    cdef double stretch = (theirs.time + 1e-9) / (ours.time + 1e-9) if chance(search, 0.4) else 0
    product = view_of(other).product[0]
    carry(search, &ours, there, stretch)
    if not search.has_failed and chance(search, 0.5):
        cheapest_position(search, &here, product, NO_LINK)
    carry(search, &theirs, here, 1 / stretch if stretch else 0)
    return -1


cdef inline int64_t rotate(Search* search, const StoredRun* run) noexcept nogil:
    """Of some runs that follow each other on a machine, the first few become the last. The slots stay as they are."""
    cdef const Link* links = search.state.clocks.links
    cdef int64_t numbers[<int>MOST_BLOCK]
    cdef Slot slots[<int>MOST_BLOCK]
    cdef Py_ssize_t i, count = 0, link = link_of(search, run), wanted = 1 + any_size(search, MOST_BLOCK - 1)
    cdef Py_ssize_t borders = 0, turn = 0, last = (run.machine + 1) * (search.state.rules.periods + 2) - 1
    cdef bint keeps_blocks = chance(search, 0.8)
    cdef int64_t colour = -1
    while link != last and count < MOST_BLOCK:
        if is_free(search, link):
            run = run_of(search, link)
            if run.period > search.last_period:
                break
            if colour_of(search, run) != colour or not keeps_blocks:
                if count >= wanted and turn:
                    break
                borders += count > 0
                turn = count if count and below(search, borders) == 0 else turn
            numbers[count], slots[count], colour = run.number, slot_of(search, run), colour_of(search, run)
            count += 1
        link = links[link].next
    search.has_failed = turn == 0
    for i in range(count):
        change_run(search, numbers[(i + turn) % count], NULL, DEFAULT, slots + i)
    return -1


cdef inline int64_t start_move(Search* search, Kind kind) noexcept nogil:
    cdef const StoredRun* run = some_run(search) if search.state.table.count > search.outlook.fixed_count else NULL
    cdef int64_t spared
    if run == NULL or kind == INSERT:
        spared = insert(search, run)
    elif kind == RETIME:
        spared = retime(search, run)
    elif kind == TRADE_TIME:
        spared = trade_time(search, run)
    elif kind == RELANE:
        spared = relane(search, run)
    elif kind == TRADE_LANES:
        spared = trade_lanes(search, run)
    elif kind == SPLIT:
        spared = split(search, run)
    elif kind == MERGE:
        spared = merge(search, run)
    elif kind == REPLACE:
        spared = replace(search, run)
    elif kind == REBUILD:
        spared = rebuild(search, run)
    elif kind == RELOCATE:
        spared = relocate(search, run)
    elif kind == SWAP:
        spared = swap(search, run)
    else:
        spared = rotate(search, run)
    return spared
