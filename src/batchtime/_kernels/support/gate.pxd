# Many readers or one writer, with no waiting.
cdef extern from "gate.h" nogil:
    ctypedef struct Gate:
        long users

    bint start_reading(Gate* gate)
    void stop_reading(Gate* gate)
    bint start_writing(Gate* gate)
    void wait_to_write(Gate* gate)
    void stop_writing(Gate* gate)
    unsigned long start_peeking(Gate* gate)
    bint was_undisturbed(Gate* gate, unsigned long writes)
    void around_forks(void (*before)() noexcept, void (*in_parent)() noexcept, void (*in_child)() noexcept)
