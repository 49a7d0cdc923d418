# Moves that change which products run side by side.
from libc.stdint cimport int64_t

from batchtime._planning.moves.batches cimport add_lane, drop_lane, fill, trim
from batchtime._planning.moves.choices cimport near_run_of_colour
from batchtime._planning.moves.timing cimport perhaps_retime, retime, valid_time
from batchtime._planning.search.draws cimport below, by_coin, often, rarely, sometimes, usually
from batchtime._planning.search.edits cimport (
    add_run, change_run, clock_with, colour_of, copy_lanes, idle_on, if_free, least_time_of, numbered, remove_run,
    slot_of,
)
from batchtime._planning.search.estimates cimport lanes_of, rate_of, time_to_kink
from batchtime._planning.search.types cimport NO_NUMBER, Lanes, Search, Slot
from batchtime._schedule.queries cimport DEFAULT, RunView, StoredRun, run_after, run_before, view_of


cdef inline int64_t relane(Search* search, const StoredRun* run) noexcept nogil:
    """Up to two of its lanes go, and others of its colour fill the width."""
    cdef Lanes batch
    cdef int64_t dropped = -1, number = run.number
    copy_lanes(&batch, run)
    for _ in range(0 if sometimes(search) else 2 if batch.count > 1 and often(search) else 1):
        dropped = drop_lane(&batch, below(search, batch.count))
    cdef Py_ssize_t kept = batch.count
    if not rarely(search):
        fill(search, &batch, kept, colour_of(search, run), clock_with(run), run.time, dropped)
    search.has_failed = batch.count == 0 or (dropped < 0 and batch.count == kept)
    change_run(search, number, &batch, DEFAULT, NULL)
    if batch.count > kept:
        perhaps_retime(search, number, batch.product[kept])
    return number


cdef inline void put_lane(Search* search, int64_t number, Lanes* batch, int64_t product, int64_t barred) noexcept nogil:
    """The run gets the batch with one more lane, of a product or of -1 for none, trimmed and filled to its width."""
    cdef const StoredRun* run = numbered(search, number)
    if product >= 0 and batch.count:
        add_lane(batch, batch.product[0])
        batch.product[0] = product
    elif product >= 0:
        add_lane(batch, product)
    trim(search, batch, run.machine)
    if usually(search):
        fill(search, batch, batch.count, colour_of(search, run), clock_with(run), run.time, barred)
    if batch.count:
        change_run(search, number, batch, DEFAULT, NULL)
    else:
        remove_run(search, number)


cdef inline int64_t trade_lanes(Search* search, const StoredRun* run) noexcept nogil:
    """Two runs of one colour exchange a lane, or one gives a lane to the other."""
    cdef const StoredRun* other = near_run_of_colour(search, run)
    cdef Lanes ours, theirs
    if other == NULL:
        return relane(search, run)
    cdef int64_t number = run.number, other_number = other.number
    copy_lanes(&ours, run)
    copy_lanes(&theirs, other)
    cdef int64_t given = drop_lane(&ours, below(search, ours.count))
    cdef int64_t taken = drop_lane(&theirs, below(search, theirs.count)) if usually(search) else -1
    if given == taken or not rate_of(search, other.machine, given):
        search.has_failed = True
        return NO_NUMBER
    put_lane(search, other_number, &theirs, given, taken)
    perhaps_retime(search, other_number, given)
    put_lane(search, number, &ours, taken, given)
    if taken >= 0:
        perhaps_retime(search, number, taken)
    return NO_NUMBER


cdef inline int64_t split(Search* search, const StoredRun* run) noexcept nogil:
    """It stops early, and its other lanes go on with new ones beside them."""
    cdef Lanes batch
    cdef RunView view = view_of(run)
    cdef Slot slot = slot_of(search, run)
    cdef int64_t colour = colour_of(search, run), least = least_time_of(search, run)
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
    return NO_NUMBER


cdef inline int64_t merge(Search* search, const StoredRun* run) noexcept nogil:
    """It goes, and another run of its colour gets its time, and perhaps one of its lanes."""
    cdef const StoredRun* other = if_free(
        search, run_after(search.state, run) if by_coin(search) else run_before(search.state, run))
    cdef Lanes batch
    if other == NULL or colour_of(search, other) != colour_of(search, run) or sometimes(search):
        other = near_run_of_colour(search, run)
    if other == NULL:
        return retime(search, run)
    cdef int64_t number = other.number, time = other.time + run.time
    cdef int64_t product = view_of(run).product[below(search, run.count)]
    cdef bint is_near = other.period == run.period and other.machine == run.machine
    copy_lanes(&batch, other)
    remove_run(search, run.number)
    other = numbered(search, number)
    if is_near and usually(search):
        time = other.time + idle_on(search, other.period, other.machine)
    change_run(search, number, NULL, valid_time(search, other, time), NULL)
    if often(search) and not lanes_of(batch.product, batch.count, product):
        put_lane(search, number, &batch, product, -1)
    return number
