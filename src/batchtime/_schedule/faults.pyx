"""What each fault means: the one table that Python, Numba and Cython callers are all answered from."""

from collections import namedtuple

from batchtime._input.listing cimport (
    BAD_ENTRY, BAD_LENGTH, BAD_NUMBER, GENOME, HUGE_NUMBER, HUGE_OUTPUT, NO_COMMIT, NO_MEMORY, STATE_IN_USE, TOO_LONG,
)

from batchtime._input.batch_forms import genome_error
from batchtime._model.errors import InfeasibleError
from batchtime._period.state import IN_USE

# `status` is a name in capi.pxd. Python's messages add the values at fault to these.
Meaning = namedtuple("Meaning", ["name", "status", "error", "message"])

MEANINGS = {fault: Meaning(*meaning) for fault, *meaning in [
    (BAD_ENTRY, "BAD_ENTRY", "BAD_INDEX", IndexError, "a product is out of range"),
    (NO_MEMORY, "NO_MEMORY", "NO_MEMORY", MemoryError, "there is no memory for the run"),
    (BAD_NUMBER, "BAD_NUMBER", "NEGATIVE", ValueError,
     "products and counts must be whole numbers, and counts must not be negative"),
    (HUGE_NUMBER, "HUGE_NUMBER", "OVERFLOW", OverflowError,
     "an entry of products is too large, or counts add up to more than 2**24, the most lanes that a run may have"),
    (BAD_LENGTH, "BAD_LENGTH", "BAD_INDEX", ValueError,
     "counts or a mask of the wrong length: must have one entry per product"),
    (GENOME, "GENOME", "BAD_INDEX", ValueError, str(genome_error("products"))),
    (TOO_LONG, "TOO_LONG", "INFEASIBLE", InfeasibleError, "time is too long, as the longest feasible run is shorter"),
    (HUGE_OUTPUT, "HUGE_OUTPUT", "OVERFLOW", OverflowError, "the run has a quantity above 2**63 - 1"),
    (NO_COMMIT, "NO_COMMIT", "BAD_RUN", IndexError, "there is no commit to undo"),
    (STATE_IN_USE, "STATE_IN_USE", "BUSY", RuntimeError, IN_USE),
    (BAD_PERIOD, "BAD_PERIOD", "BAD_PERIOD", IndexError, "period is out of range"),
    (BAD_MACHINE, "BAD_MACHINE", "BAD_MACHINE", IndexError, "machine is out of range"),
    (BAD_RUN, "BAD_RUN", "BAD_RUN", IndexError,
     "there is no such run: it was removed or taken back, or never added to this schedule"),
    (BAD_PLACE, "BAD_PLACE", "BAD_RUN", IndexError, "place is out of range"),
    (OUT_OF_RANGE, "OUT_OF_RANGE", "OVERFLOW", OverflowError,
     "this would take the total output, a clock's time, the excess, the overtime, the profit or a part of it "
     "past a Schedule's range, 2**61 - 1"),
    (BUSY, "BUSY", "BUSY", RuntimeError,
     "another thread is using this schedule: give each thread that edits its own copy"),
    (OTHER_PLANT, "OTHER_PLANT", "OTHER_PLANT", ValueError,
     "source is a schedule of another plant: the two must have the same arguments"),
    (BAD_POSITION, "BAD_POSITION", "BAD_POSITION", IndexError, "position is out of range"),
    (MIXED_COLOURS, "MIXED_COLOURS", "INVALID_RUN", ValueError, "the run is invalid, as its lanes differ in colour"),
    (TOO_MANY_LANES, "TOO_MANY_LANES", "INVALID_RUN", ValueError, "the run is invalid, as it passes max_lanes"),
    (TOO_WIDE, "TOO_WIDE", "INVALID_RUN", ValueError,
     "the run is invalid, as its lanes are too wide for the machine_width"),
    (NO_RATE, "NO_RATE", "INVALID_RUN", ValueError, "the run is invalid, as a lane has a rate of 0 on the machine"),
    (TOO_SHORT, "TOO_SHORT", "INVALID_RUN", ValueError, "the run is invalid, as it is shorter than min_time"),
    (MIXED_STEPS, "MIXED_STEPS", "INVALID_RUN", ValueError, "the run is invalid, as its lanes differ in time_step"),
    (NOT_IN_STEPS, "NOT_IN_STEPS", "INVALID_RUN", ValueError,
     "the run is invalid, as it is no whole number of time_step, or where runs can wait, over 2**20 of them"),
]}
