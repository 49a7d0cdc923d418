# Moves that change where runs stand.
from libc.stdint cimport int64_t

from batchtime._planning.moves.batches cimport fill, trim
from batchtime._planning.moves.building cimport regrow
from batchtime._planning.moves.choices cimport (
    ONE_COLOUR, ONE_RUN, Block, Insertion, Reach, cheapest_position, near_clock, near_run_of_colour, price_in_place_of,
    some_reach, some_run_on, take_block,
)
from batchtime._planning.search.draws cimport any_size, below, by_coin, often, sometimes, usually
from batchtime._planning.search.edits cimport (
    add_run, change_run, clock_with, colour_of, copy_lanes, count_on, if_free, least_time_of, numbered, slot_of,
    span_of,
)
from batchtime._planning.search.estimates cimport rate_of, whole_time
from batchtime._planning.search.types cimport MOST_BLOCK, NO_NUMBER, Lanes, Search, Slot
from batchtime._schedule.queries cimport DEFAULT, StoredRun, next_on_machine, view_of


cdef inline void carry(Search* search, const Block* block, Slot slot, double stretch) noexcept nogil:
    """Put the runs at a slot, in order, with their times stretched; or with 0, making as much as before."""
    cdef Lanes batch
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
        time = max(min(time, span_of(search, slot.period, slot.machine)), min(run.time, search.space.least_time))
        if slot.machine != run.machine:
            trim(search, &batch, slot.machine)
            fill(search, &batch, batch.count, search.space.colour[product], slot, time, -1)
        slot.position = min(slot.position, count_on(search, slot.period, slot.machine) - (
            slot.period == run.period and slot.machine == run.machine))
        change_run(search, block.numbers[i], &batch if slot.machine != run.machine else NULL, time, &slot)
        slot.position += 1


cdef inline int64_t relocate(Search* search, const StoredRun* run) noexcept nogil:
    """A run, its block or a part of it goes to a near clock, where the changeovers are least."""
    cdef Block block
    cdef Lanes batch
    cdef const StoredRun* partner = near_run_of_colour(search, run) if by_coin(search) else NULL
    cdef Slot origin = clock_with(run), slot = origin
    cdef Insertion rival
    cdef int64_t least = least_time_of(search, run), part, colour = colour_of(search, run)
    cdef double lowest = 0
    cdef Py_ssize_t attempt
    for attempt in range(1 if partner != NULL else 1 + below(search, 4)):
        rival = cheapest_position(
            search, clock_with(partner) if partner != NULL else origin if sometimes(search) else near_clock(
                search, run),
            view_of(run).product, run.count, run)
        if attempt == 0 or rival.price < lowest:
            slot, lowest = rival.slot, rival.price
    if run.time >= 2 * least and sometimes(search):
        part = least + below(search, run.time - 2 * least + 1)
        copy_lanes(&batch, run)
        change_run(search, run.number, NULL, run.time - part, NULL)
        if trim(search, &batch, slot.machine):
            fill(search, &batch, 0, colour, slot, part, -1)
        return add_run(search, &batch, part, slot)
    cdef bint stays = slot.period == run.period and slot.machine == run.machine
    take_block(search, &block, run, ONE_RUN if stays or usually(search) else ONE_COLOUR)
    carry(search, &block, slot, 0)
    if sometimes(search):
        regrow(search, origin, -1)
    return block.numbers[0] if by_coin(search) else NO_NUMBER


cdef inline int64_t swap(Search* search, const StoredRun* run) noexcept nogil:
    """Two runs, or two blocks, of near clocks change places, and perhaps their times too."""
    cdef Block ours, theirs, rival
    cdef const StoredRun* other = NULL
    cdef const StoredRun* found
    cdef bint is_same_colour = often(search)
    cdef Reach reach = ONE_RUN if is_same_colour else some_reach(search)
    cdef int64_t first_product = view_of(run).product[0], product = 0
    cdef double price, least = 0
    run = take_block(search, &ours, run, reach)
    for _ in range(1 if is_same_colour else 1 + below(search, 4)):
        found = near_run_of_colour(search, run) if is_same_colour else some_run_on(search, near_clock(search, run))
        if found != NULL and (found.period != run.period or found.machine != run.machine):
            found = take_block(search, &rival, found, reach)
            product = view_of(found).product[0]
            price = price_in_place_of(search, &ours, product) + price_in_place_of(
                search, &rival, first_product) - price_in_place_of(search, &rival, product)
            if other == NULL or price < least:
                other, theirs, least = found, rival, price
    if other == NULL:
        return relocate(search, run)
    cdef Slot here = slot_of(search, run), there = slot_of(search, other)
    cdef double stretch = theirs.time / <double>ours.time if ours.time and often(search) else 0
    product = view_of(other).product[0]
    carry(search, &ours, there, stretch)
    if not search.has_failed and by_coin(search):
        here = cheapest_position(search, here, &product, 1, NULL).slot
    carry(search, &theirs, here, 1 / stretch if stretch else 0)
    return NO_NUMBER


cdef inline int64_t rotate(Search* search, const StoredRun* run) noexcept nogil:
    """Of some runs that follow each other on a machine, the first few become the last. The slots stay as they are."""
    cdef int64_t numbers[<int>MOST_BLOCK]
    cdef Slot slots[<int>MOST_BLOCK]
    cdef Py_ssize_t i, count = 0, borders = 0, turn = 0, wanted = 1 + any_size(search, MOST_BLOCK - 1)
    cdef bint keeps_blocks = usually(search)
    cdef int64_t colour = -1
    while run != NULL and count < MOST_BLOCK:
        if if_free(search, run):
            if colour_of(search, run) != colour or not keeps_blocks:
                if count >= wanted and turn:
                    break
                borders += count > 0
                turn = count if count and below(search, borders) == 0 else turn
            numbers[count], slots[count], colour = run.number, slot_of(search, run), colour_of(search, run)
            count += 1
        run = next_on_machine(search.state, run)
    search.has_failed = turn == 0
    for i in range(count):
        change_run(search, numbers[(i + turn) % count], NULL, DEFAULT, slots + i)
    return NO_NUMBER
