"""Calls each function of the public .pxd, and hands the status and results back to Python."""

from libc.stdint cimport int64_t

from batchtime cimport capi

STATUS = {
    <int>capi.OK: "ok", <int>capi.NEGATIVE: "negative", <int>capi.BAD_INDEX: "bad index",
    <int>capi.INFEASIBLE: "infeasible", <int>capi.OVERFLOW: "overflow", <int>capi.NO_MEMORY: "no memory",
    <int>capi.BAD_PERIOD: "bad period", <int>capi.BAD_MACHINE: "bad machine", <int>capi.BAD_RUN: "bad run",
    <int>capi.BUSY: "busy", <int>capi.OTHER_PLANT: "other plant", capi.INVALID_RUN: "invalid run",
    capi.BAD_POSITION: "bad position",
}


def max_time(const int64_t[:, ::1] columns, Py_ssize_t count, int64_t outlet, int64_t stock, int64_t time_limit):
    cdef int64_t time = -7
    cdef int status
    with nogil:
        status = capi.max_time(
            &columns[0, 0], &columns[1, 0], &columns[2, 0], &columns[3, 0], count, outlet, stock, time_limit, &time)
    return STATUS[status], time


def split(
    const int64_t[:, ::1] columns, Py_ssize_t count, int64_t outlet, int64_t stock, int64_t time, int64_t[:, ::1] out
):
    cdef int status
    with nogil:
        status = capi.split(
            &columns[0, 0], &columns[1, 0], &columns[2, 0], &columns[3, 0], count, outlet, stock, time,
            &out[0, 0], &out[1, 0], &out[2, 0])
    return STATUS[status]


def batch_max_time(problem, const int64_t[::1] products, Py_ssize_t count):
    cdef capi.Handle handle = capi.handle(problem)
    cdef int64_t time = -7
    cdef int status
    with nogil:
        status = capi.batch_max_time(handle, &products[0], count, &time)
    return STATUS[status], time


def batch_split(problem, const int64_t[::1] products, Py_ssize_t count, int64_t time, int64_t[:, ::1] out):
    cdef capi.Handle handle = capi.handle(problem)
    cdef Py_ssize_t distinct = -7
    cdef int status
    with nogil:
        status = capi.batch_split(
            handle, &products[0], count, time, &distinct, &out[0, 0], &out[1, 0], &out[2, 0], &out[3, 0])
    return STATUS[status], distinct


def solve_or_commit(problem, bint commits, const int64_t[::1] products, Py_ssize_t count, time, int64_t[:, ::1] out):
    cdef capi.SolutionFields s = capi.SolutionFields(-7, -7, &out[0, 0], &out[1, 0], &out[2, 0], &out[3, 0], &out[4, 0])
    if commits:
        return STATUS[capi.state_commit(capi.state_handle(problem), &products[0], count, time, &s)], s.time, s.count
    return STATUS[capi.batch_solve(capi.handle(problem), &products[0], count, time, &s)], s.time, s.count


def undo(state):
    return STATUS[capi.state_undo(capi.state_handle(state))]


def flip_times(problem, const int64_t[::1] products, Py_ssize_t count, int64_t[::1] out):
    return STATUS[capi.batch_flip_times(capi.handle(problem), &products[0], count, &out[0])]


cdef class Schedule:
    """Each method gives the status, and any result."""

    cdef object owner
    cdef capi.ScheduleHandle handle

    def __init__(self, schedule):
        self.owner, self.handle = schedule, capi.schedule_handle(schedule)

    def add(self, const int64_t[::1] products, Py_ssize_t count, time, period, machine, setup):
        cdef int64_t run = -7
        return STATUS[capi.schedule_add(self.handle, &products[0], count, time, period, machine, setup, &run)], run

    def change(self, run, const int64_t[::1] products, Py_ssize_t count, time, period, machine, setup):
        return STATUS[capi.schedule_change(self.handle, run, &products[0], count, time, period, machine, setup)]

    def remove(self, run):
        return STATUS[capi.schedule_remove(self.handle, run)]

    def keep(self):
        return STATUS[capi.schedule_keep(self.handle)]

    def revert(self):
        return STATUS[capi.schedule_revert(self.handle)]

    def copy_from(self, Schedule source):
        return STATUS[capi.schedule_copy_from(self.handle, source.handle)]

    def max_time(self, const int64_t[::1] products, Py_ssize_t count, period, machine, setup, replacing):
        cdef int64_t time = -7
        status = capi.schedule_max_time(self.handle, &products[0], count, period, machine, setup, replacing, &time)
        return STATUS[status], time

    def lateness(self, product, int64_t[::1] out):
        cdef int64_t count = -7
        return STATUS[capi.schedule_lateness(self.handle, product, &out[0], len(out), &count)], count

    def idle(self, period, machine):
        cdef int64_t time = -7
        return STATUS[capi.schedule_idle(self.handle, period, machine, &time)], time

    def net(self, period, product):
        cdef int64_t units = -7
        return STATUS[capi.schedule_net(self.handle, period, product, &units)], units

    def run_at(self, place):
        cdef int64_t run = -7
        return STATUS[capi.schedule_run_at(self.handle, place, &run)], run

    def run(self, run, int64_t[::1] products, Py_ssize_t room):
        cdef capi.RunFields fields = capi.RunFields(-7, -7, -7, -7, -7)
        return STATUS[capi.schedule_run(self.handle, run, &fields, &products[0], room)], fields

    def totals(self):
        cdef capi.ScheduleHandle s = self.handle
        return (
            capi.schedule_profit(s), capi.schedule_excess(s), capi.schedule_overtime(s), capi.schedule_fits(s),
            capi.schedule_len(s))

    def add_at(self, const int64_t[::1] products, Py_ssize_t count, time, period, machine, setup, position):
        cdef int64_t run = -7
        status = capi.schedule_add_at(self.handle, &products[0], count, time, period, machine, setup, position, &run)
        return STATUS[status], run

    def move(self, run, period, position):
        cdef int64_t same = capi.UNSET
        return STATUS[capi.schedule_change_at(self.handle, run, NULL, same, same, period, same, same, position)]

    def max_time_at(self, const int64_t[::1] products, Py_ssize_t count, period, machine, setup, position):
        cdef int64_t time = -7
        status = capi.schedule_max_time_at(
            self.handle, &products[0], count, period, machine, setup, capi.UNSET, position, &time)
        return STATUS[status], time

    def can_run(self, const int64_t[::1] products, Py_ssize_t count, machine):
        cdef bint is_valid = False
        return STATUS[capi.schedule_can_run(self.handle, &products[0], count, machine, &is_valid)], is_valid

    def count_on(self, period, machine):
        cdef int64_t count = -7
        return STATUS[capi.schedule_count_on(self.handle, period, machine, &count)], count

    def run_on(self, period, machine, position):
        cdef int64_t run = -7
        return STATUS[capi.schedule_run_on(self.handle, period, machine, position, &run)], run

    def position(self, run):
        cdef int64_t position = -7
        return STATUS[capi.schedule_position(self.handle, run, &position)], position

    def changeover(self, run):
        cdef int64_t time = -7
        return STATUS[capi.schedule_changeover(self.handle, run, &time)], time

    def continues(self, run):
        cdef bint continues = False
        return STATUS[capi.schedule_continues(self.handle, run, &continues)], continues

    def runs_of(self, product, period):
        cdef int64_t runs[2]
        cdef int64_t count = 0
        status = STATUS[capi.schedule_runs_of(self.handle, product, period, runs, 2, &count)]
        return status, count, [runs[i] + 1 for i in range(min(count, 2))]

    def runs_using(self, product):
        cdef int64_t run = -7, count = 0
        return STATUS[capi.schedule_runs_using(self.handle, product, capi.UNSET, &run, 1, &count)], count, run + 1

    def shortage(self):
        return capi.schedule_shortage(self.handle)

    def score(self, const int64_t[::1] products, Py_ssize_t count, time, period, machine, setup, replacing, position):
        cdef capi.ScoreFields score = capi.ScoreFields(-7, -7, -7)
        status = capi.schedule_score(
            self.handle, &products[0], count, time, period, machine, setup, replacing, position, &score)
        return STATUS[status], (score.profit, score.excess, score.overtime)

    def best_position(self, const int64_t[::1] products, Py_ssize_t count, period, machine):
        cdef int64_t position = -7
        status = capi.schedule_best_position(self.handle, &products[0], count, period, machine, &position)
        return STATUS[status], position

    def start(self, run):
        cdef int64_t time = -7
        return STATUS[capi.schedule_start(self.handle, run, &time)], time

    def wait(self, run):
        cdef int64_t time = -7
        return STATUS[capi.schedule_wait(self.handle, run, &time)], time

    def stock(self, period, product):
        cdef int64_t units = -7
        return STATUS[capi.schedule_stock(self.handle, period, product, &units)], units

    def backlog(self, period, product):
        cdef int64_t units = -7
        return STATUS[capi.schedule_backlog(self.handle, period, product, &units)], units

    def touched(self, int64_t[::1] products, int64_t[:, ::1] clocks, Py_ssize_t room):
        cdef int64_t product_count = -7, clock_count = -7
        first = capi.schedule_touched_products(self.handle, &products[0], room, &product_count)
        second = capi.schedule_touched_clocks(self.handle, &clocks[0, 0], room, &clock_count)
        return STATUS[first], STATUS[second], product_count, clock_count
