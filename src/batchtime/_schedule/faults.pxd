# What a schedule refuses. They follow on from a listing's faults, and Numba's caches hold their numbers.
ctypedef int Fault

cdef enum:
    BAD_PERIOD = 11
    BAD_MACHINE
    BAD_RUN
    BAD_PLACE
    OUT_OF_RANGE
    BUSY
    OTHER_PLANT
    BAD_POSITION
    # The rules of one run:
    MIXED_COLOURS
    TOO_MANY_LANES
    TOO_WIDE
    NO_RATE
    TOO_SHORT
    MIXED_STEPS
    NOT_IN_STEPS
    FAULT_COUNT
