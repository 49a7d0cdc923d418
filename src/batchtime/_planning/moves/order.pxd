# Moves that change where runs stand.
from libc.stdint cimport int64_t

from batchtime._planning.moves.batches cimport fill, trim
from batchtime._planning.moves.choices cimport (
    ONE_COLOUR, ONE_RUN, Block, Insertion, Reach, cheapest_position, near_clock, near_run_of_colour, price_in_place_of,
    some_run_on, take_block,
)
from batchtime._planning.search.draws cimport any_size, below, by_coin, one_in
from batchtime._planning.search.edits cimport (
    add_run, change_run, clock_with, colour_of, copy_lanes, count_on, first_product, if_free, is_on, least_time_of,
    numbered, slot_of, span_of, step_for,
)
from batchtime._planning.search.estimates cimport rate_of, whole_time
from batchtime._planning.search.types cimport MOST_BLOCK, NO_NUMBER, Lanes, Search, Slot
from batchtime._schedule.queries cimport StoredRun, next_on_machine, view_of


cdef enum:
    TO_A_NEAR_CLOCK
    TO_ITS_COLOUR
    ON_ITS_CLOCK
    WITH_ITS_BLOCK
    IN_PART


cdef inline void carry(Search* search, const Block* block, Slot slot, double stretch) noexcept nogil:
    """Put the runs at a slot, in order, with their times stretched; or with 0, making as much as before."""
    cdef Lanes batch
    cdef const StoredRun* run
    cdef Py_ssize_t i
    cdef int64_t time, product, rate
    for i in range(block.count):
        run = numbered(search, block.numbers[i])
        copy_lanes(&batch, run)
        product, rate = batch.product[0], rate_of(search, slot.machine, batch.product[0])
        time = whole_time(
            search, run.time * (stretch or (rate_of(search, run.machine, product) / <double>rate if rate else 1)),
            step_for(search, slot.machine, product))
        time = max(min(time, span_of(search, slot)), min(run.time, search.space.least_time))
        if slot.machine != run.machine:
            trim(search, &batch, slot.machine)
            fill(search, &batch, batch.count, search.space.colour[product], slot, time, -1)
        slot.position = min(slot.position, count_on(search, slot) - is_on(run, slot))
        slot.position += change_run(search, run, &batch if slot.machine != run.machine else NULL, time, &slot)


cdef inline int64_t relocate(Search* search, const StoredRun* run, int how) noexcept nogil:
    """It goes where the changeovers are least, on the best of a few clocks."""
    cdef Block block
    cdef Lanes batch
    cdef const StoredRun* partner = NULL
    if how == TO_ITS_COLOUR or (how > ON_ITS_CLOCK and by_coin(search)):
        partner = near_run_of_colour(search, run)
    cdef Slot clock = clock_with(run if partner == NULL else partner)
    cdef Insertion rival, best
    cdef int64_t part, least = least_time_of(search, run)
    cdef Py_ssize_t attempt, tries = 0 if partner != NULL or how == ON_ITS_CLOCK else 1 + below(search, 4)
    for attempt in range(max(tries, 1)):
        clock = near_clock(search, run, first_product(run)) if tries else clock
        rival = cheapest_position(search, clock, view_of(run).product, run.count, run)
        best = rival if attempt == 0 or rival.price < best.price else best
    if how == IN_PART and run.time >= 2 * least:
        part = run.time
        copy_lanes(&batch, run)
        change_run(search, run, NULL, least + below(search, run.time - 2 * least + 1), NULL)
        if trim(search, &batch, best.slot.machine):
            fill(search, &batch, 0, colour_of(search, run), best.slot, part - run.time, -1)
        return add_run(search, &batch, part - run.time, best.slot)
    take_block(search, &block, run, ONE_COLOUR if how == WITH_ITS_BLOCK and not is_on(run, best.slot) else ONE_RUN)
    carry(search, &block, best.slot, 0)
    return block.numbers[0] if by_coin(search) else NO_NUMBER


cdef inline int64_t swap(Search* search, const StoredRun* run, int reach) noexcept nogil:
    """Two blocks of near clocks change places, and perhaps their times too. With -1, two runs of one colour do."""
    cdef Block ours, theirs, rival
    cdef const StoredRun* other = NULL
    cdef const StoredRun* found
    cdef int64_t own_product = first_product(run), product = 0
    cdef double price, least = 0
    run = take_block(search, &ours, run, <Reach>max(reach, 0))
    for _ in range(1 if reach < 0 else 1 + below(search, 4)):
        found = near_run_of_colour(search, run) if reach < 0 else some_run_on(
            search, near_clock(search, run, own_product))
        if found != NULL and not is_on(found, clock_with(run)):
            found = take_block(search, &rival, found, <Reach>max(reach, 0))
            product = first_product(found)
            price = price_in_place_of(search, &ours, product) + price_in_place_of(
                search, &rival, own_product) - price_in_place_of(search, &rival, product)
            if other == NULL or price < least:
                other, theirs, least = found, rival, price
    if other == NULL or not span_of(search, clock_with(run)) or not span_of(search, clock_with(other)):
        return relocate(search, run, TO_A_NEAR_CLOCK)
    cdef Slot here = slot_of(search, run), there = slot_of(search, other)
    cdef double stretch = theirs.time / <double>ours.time if ours.time and one_in(search, 3) else 0
    product = first_product(other)
    carry(search, &ours, there, stretch)
    if by_coin(search):
        here = cheapest_position(search, here, &product, 1, NULL).slot
    carry(search, &theirs, here, 1 / stretch if stretch else 0)
    return NO_NUMBER


cdef inline int64_t rotate(Search* search, const StoredRun* run, int keeps_blocks) noexcept nogil:
    """Of some runs that follow each other on a machine, the first few become the last. The slots stay as they are."""
    cdef int64_t numbers[<int>MOST_BLOCK]
    cdef Slot slots[<int>MOST_BLOCK]
    cdef Py_ssize_t i, count = 0, borders = 0, turn = 0, wanted = 1 + any_size(search, MOST_BLOCK - 1)
    cdef int64_t colour = -1
    while run != NULL and count < MOST_BLOCK:
        if if_free(run):
            if colour_of(search, run) != colour or not keeps_blocks:
                if count >= wanted and turn:
                    break
                borders += count > 0
                turn = count if count and one_in(search, borders) else turn
            numbers[count], slots[count], colour = run.number, slot_of(search, run), colour_of(search, run)
            count += 1
        run = next_on_machine(search.state, run)
    for i in range(count if turn else 0):
        run = numbered(search, numbers[(i + turn) % count])
        change_run(search, run, NULL, run.time, slots + i)
    return NO_NUMBER
