# Moves that change which products run side by side.
from libc.stdint cimport int64_t

from batchtime._planning.moves.batches cimport add_lane, drop_lane, fill, trim
from batchtime._planning.moves.choices cimport near_run_of_colour
from batchtime._planning.moves.timing cimport perhaps_retime
from batchtime._planning.search.draws cimport below, often, rarely, sometimes, usually
from batchtime._planning.search.edits cimport change_run, clock_with, colour_of, copy_lanes, numbered, remove_run
from batchtime._planning.search.estimates cimport rate_of
from batchtime._planning.search.types cimport NO_NUMBER, Lanes, Search
from batchtime._schedule.queries cimport DEFAULT, StoredRun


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
