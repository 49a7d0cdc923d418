"""The interface for compiled code: `from batchtime.capi cimport ...`. capi.pxd documents it."""

from libc.stdint cimport int64_t

from batchtime._input.listing cimport Listing, list_in_place
from batchtime._kernels.builds.choice cimport kernels
from batchtime._kernels.support.gate cimport start_writing, stop_writing
from batchtime._kernels.types cimport Instance, Outcome, Record, Split
from batchtime._period cimport history
from batchtime._period.batch_times cimport listed_time, neighbour_times_alone
from batchtime._period.catalogue cimport Catalogue
from batchtime._period.history cimport History
from batchtime._period.state cimport State
from batchtime._schedule cimport lookups, plan_state
from batchtime._schedule.plan_state cimport PlanState, Score, with_waits
from batchtime._schedule.faults cimport FAULT_COUNT, Fault
from batchtime._schedule.run_table cimport RunView
from batchtime._schedule.schedule cimport Schedule

from batchtime._schedule.faults import MEANINGS
from batchtime._input.wording import wrong_type

cdef Status statuses[<int>FAULT_COUNT]


cdef int fill_statuses() except -1:
    by_name = {
        "NEGATIVE": NEGATIVE, "BAD_INDEX": BAD_INDEX, "OVERFLOW": OVERFLOW, "NO_MEMORY": NO_MEMORY,
        "INFEASIBLE": INFEASIBLE,
        "BAD_PERIOD": BAD_PERIOD, "BAD_MACHINE": BAD_MACHINE, "BAD_RUN": BAD_RUN, "BUSY": BUSY,
        "OTHER_PLANT": OTHER_PLANT, "INVALID_RUN": INVALID_RUN, "BAD_POSITION": BAD_POSITION}
    for fault, meaning in MEANINGS.items():
        statuses[fault] = by_name[meaning.status]
    return 0


fill_statuses()


cdef Handle handle(object problem) except NULL:
    if not isinstance(problem, Catalogue):
        raise wrong_type("problem", problem, "a Problem or a State")
    (<Catalogue>problem).built()
    return <Handle>problem


cdef inline Status status_of(Fault fault) noexcept nogil:
    return statuses[fault]


cdef inline Status checked_time(const Instance* instance, int64_t* time) noexcept nogil:
    if (instance.count | instance.outlet_total | instance.stock_total | instance.time_limit) < 0:
        return NEGATIVE
    cdef int64_t longest = kernels.longest_time(instance, NULL)
    if longest < 0:
        return NEGATIVE
    time[0] = longest
    return OK


cdef Status max_time(
    const int64_t* rate, const int64_t* demand, const int64_t* outlet_limit, const int64_t* stock_limit,
    Py_ssize_t count, int64_t outlet_total, int64_t stock_total, int64_t time_limit, int64_t* time,
) noexcept nogil:
    cdef Instance instance = Instance(
        count, rate, NULL, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit)
    return checked_time(&instance, time)


cdef Status split(
    const int64_t* rate, const int64_t* demand, const int64_t* outlet_limit, const int64_t* stock_limit,
    Py_ssize_t count, int64_t outlet_total, int64_t stock_total, int64_t time,
    int64_t* delivered, int64_t* outlet, int64_t* stock,
) noexcept nogil:
    cdef Instance instance = Instance(
        count, rate, NULL, demand, outlet_limit, stock_limit, outlet_total, stock_total, time)
    cdef Split result = Split(delivered, outlet, stock, delivered)
    cdef int64_t longest = 0
    if checked_time(&instance, &longest):
        return NEGATIVE
    if longest < time:
        return INFEASIBLE
    return OK if kernels.split(&instance, time, &result) else OVERFLOW


cdef Status batch_max_time(Handle problem, const int64_t* products, Py_ssize_t count, int64_t* time) noexcept nogil:
    cdef Listing listing
    if count < 0:
        return NEGATIVE
    list_in_place(&listing, products, count)
    return status_of(listed_time(&(<Catalogue>problem).instance, (<Catalogue>problem).records, &listing, time))


cdef Status batch_split(
    Handle problem, const int64_t* products, Py_ssize_t count, int64_t time,
    Py_ssize_t* distinct_count, int64_t* distinct, int64_t* delivered, int64_t* outlet, int64_t* stock,
) noexcept nogil:
    cdef SolutionFields solution = SolutionFields(0, 0, distinct, delivered, outlet, stock, delivered)
    cdef Status status = NEGATIVE if time < 0 else batch_solve(problem, products, count, time, &solution)
    if status == OK:
        distinct_count[0] = solution.count
    return status


cdef Status batch_flip_times(Handle problem, const int64_t* products, Py_ssize_t count, int64_t* times) noexcept nogil:
    cdef Listing listing
    if count < 0:
        return NEGATIVE
    list_in_place(&listing, products, count)
    return status_of(
        neighbour_times_alone(&(<Catalogue>problem).instance, (<Catalogue>problem).records, &listing, times))


cdef Status fill_solution(
    const Instance* catalogue, const Record* records, History* commits, const int64_t* products, Py_ssize_t count,
    int64_t time, SolutionFields* solution,
) noexcept nogil:
    cdef Listing listing
    cdef int64_t no_product  # an empty batch may come with no memory, and is still a batch
    cdef int64_t* distinct = solution.products if count else &no_product
    cdef Outcome outcome = Outcome(time, count, distinct, Split(
        solution.delivered, solution.outlet, solution.stock, solution.production))
    if count < 0 or time < UNSET:
        return NEGATIVE
    list_in_place(&listing, products, count)
    cdef Status status = status_of(history.run_batch(catalogue, records, commits, &listing, NULL, UNSET, &outcome))
    if status == OK:
        solution.time, solution.count = outcome.time, outcome.count
    return status


cdef Status batch_solve(
    Handle problem, const int64_t* products, Py_ssize_t count, int64_t time, SolutionFields* solution,
) noexcept nogil:
    return fill_solution(
        &(<Catalogue>problem).instance, (<Catalogue>problem).records, NULL, products, count, time, solution)


cdef StateHandle state_handle(object state) except NULL:
    if not isinstance(state, State):
        raise wrong_type("state", state, "a State")
    return <StateHandle>&(<State>state).history


cdef Status state_commit(
    StateHandle state, const int64_t* products, Py_ssize_t count, int64_t time, SolutionFields* solution,
) noexcept nogil:
    cdef History* commits = <History*>state
    if not start_writing(&commits.gate):
        return BUSY
    cdef Status status = fill_solution(commits.left, commits.records, commits, products, count, time, solution)
    stop_writing(&commits.gate)
    return status


cdef Status state_undo(StateHandle state) noexcept nogil:
    cdef History* commits = <History*>state
    if not start_writing(&commits.gate):
        return BUSY
    cdef Status status = OK if commits.depth else BAD_RUN
    if status == OK:
        history.undo(commits)
    stop_writing(&commits.gate)
    return status


cdef ScheduleHandle schedule_handle(object schedule) except NULL:
    if not isinstance(schedule, Schedule):
        raise wrong_type("schedule", schedule, "a Schedule")
    return <ScheduleHandle>(<Schedule>schedule).state


cdef Status schedule_add(
    ScheduleHandle schedule, const int64_t* products, Py_ssize_t count,
    int64_t time, int64_t period, int64_t machine, int64_t setup, int64_t* run,
) noexcept nogil:
    return schedule_add_at(schedule, products, count, time, period, machine, setup, UNSET, run)


cdef Status schedule_add_at(
    ScheduleHandle schedule, const int64_t* products, Py_ssize_t count,
    int64_t time, int64_t period, int64_t machine, int64_t setup, int64_t position, int64_t* run,
) noexcept nogil:
    cdef RunView view = RunView(products, count, time, setup, period, machine, position)
    if (count | time | setup | period | machine) < 0:  # none of these may be UNSET
        return NEGATIVE if (count | time | setup) < 0 else BAD_PERIOD if period < 0 else BAD_MACHINE
    return status_of(plan_state.add(<PlanState*>schedule, &view, run))


cdef Status schedule_change(
    ScheduleHandle schedule, int64_t run, const int64_t* products, Py_ssize_t count,
    int64_t time, int64_t period, int64_t machine, int64_t setup,
) noexcept nogil:
    return schedule_change_at(schedule, run, products, count, time, period, machine, setup, UNSET)


cdef Status schedule_change_at(
    ScheduleHandle schedule, int64_t run, const int64_t* products, Py_ssize_t count,
    int64_t time, int64_t period, int64_t machine, int64_t setup, int64_t position,
) noexcept nogil:
    cdef RunView view = RunView(products, count, time, setup, period, machine, position)
    return status_of(plan_state.change(<PlanState*>schedule, run, &view))


cdef Status schedule_remove(ScheduleHandle schedule, int64_t run) noexcept nogil:
    return status_of(plan_state.remove(<PlanState*>schedule, run))


cdef Status schedule_keep(ScheduleHandle schedule) noexcept nogil:
    return status_of(plan_state.keep(<PlanState*>schedule))


cdef Status schedule_revert(ScheduleHandle schedule) noexcept nogil:
    return status_of(plan_state.revert(<PlanState*>schedule))


cdef Status schedule_copy_from(ScheduleHandle schedule, ScheduleHandle source) noexcept nogil:
    return status_of(plan_state.copy_from(<PlanState*>schedule, <PlanState*>source))


cdef Status schedule_max_time(
    ScheduleHandle schedule, const int64_t* products, Py_ssize_t count,
    int64_t period, int64_t machine, int64_t setup, int64_t replacing, int64_t* time,
) noexcept nogil:
    return schedule_max_time_at(schedule, products, count, period, machine, setup, replacing, UNSET, time)


cdef Status schedule_max_time_at(
    ScheduleHandle schedule, const int64_t* products, Py_ssize_t count,
    int64_t period, int64_t machine, int64_t setup, int64_t replacing, int64_t position, int64_t* time,
) noexcept nogil:
    cdef RunView view = RunView(products, count, UNSET, setup, period, machine, position)
    return NEGATIVE if count < 0 else status_of(plan_state.max_time(<PlanState*>schedule, &view, replacing, time))


cdef Status schedule_score(
    ScheduleHandle schedule, const int64_t* products, Py_ssize_t count, int64_t time,
    int64_t period, int64_t machine, int64_t setup, int64_t replacing, int64_t position, ScoreFields* score,
) noexcept nogil:
    cdef RunView view = RunView(products, count, time, setup, period, machine, position)
    cdef Score found
    cdef Fault fault = plan_state.score(<PlanState*>schedule, &view, replacing, &found)
    if not fault:
        score[0] = ScoreFields(found.profit, found.excess, found.overtime)
    return status_of(fault)


cdef Status schedule_best_position(
    ScheduleHandle schedule, const int64_t* products, Py_ssize_t count, int64_t period, int64_t machine,
    int64_t* position,
) noexcept nogil:
    cdef RunView view = RunView(products, count, 0, 0, period, machine, UNSET)
    return NEGATIVE if count < 0 else status_of(plan_state.best_position(<PlanState*>schedule, &view, position))


cdef Status schedule_can_run(
    ScheduleHandle schedule, const int64_t* products, Py_ssize_t count, int64_t machine, bint* is_valid,
) noexcept nogil:
    cdef RunView view = RunView(products, count, 0, 0, 0, machine, UNSET)
    cdef int64_t answer = 0
    cdef Status status = NEGATIVE if count < 0 else status_of(lookups.can_run(<PlanState*>schedule, &view, &answer))
    if status == OK:
        is_valid[0] = answer != 0
    return status


cdef Status schedule_count_on(ScheduleHandle schedule, int64_t period, int64_t machine, int64_t* count) noexcept nogil:
    return status_of(lookups.count_on(<PlanState*>schedule, period, machine, count))


cdef Status schedule_run_on(
    ScheduleHandle schedule, int64_t period, int64_t machine, int64_t position, int64_t* run,
) noexcept nogil:
    return status_of(lookups.run_on(<PlanState*>schedule, period, machine, position, run))


cdef Status schedule_runs_of(
    ScheduleHandle schedule, int64_t product, int64_t period, int64_t* runs, Py_ssize_t room, int64_t* count,
) noexcept nogil:
    return status_of(lookups.runs_with(<PlanState*>schedule, product, False, period, runs, room, count))


cdef Status schedule_runs_using(
    ScheduleHandle schedule, int64_t product, int64_t period, int64_t* runs, Py_ssize_t room, int64_t* count,
) noexcept nogil:
    return status_of(lookups.runs_with(<PlanState*>schedule, product, True, period, runs, room, count))


cdef Status schedule_touched_products(
    ScheduleHandle schedule, int64_t* products, Py_ssize_t room, int64_t* count,
) noexcept nogil:
    return status_of(lookups.touched_products(<PlanState*>schedule, products, room, count))


cdef Status schedule_touched_clocks(
    ScheduleHandle schedule, int64_t* clocks, Py_ssize_t room, int64_t* count,
) noexcept nogil:
    return status_of(lookups.touched_clocks(<PlanState*>schedule, clocks, room, count))


cdef Status schedule_start(ScheduleHandle schedule, int64_t run, int64_t* time) noexcept nogil:
    return status_of(lookups.start(<PlanState*>schedule, run, time))


cdef Status schedule_wait(ScheduleHandle schedule, int64_t run, int64_t* time) noexcept nogil:
    return status_of(lookups.wait(<PlanState*>schedule, run, time))


cdef Status schedule_position(ScheduleHandle schedule, int64_t run, int64_t* position) noexcept nogil:
    return status_of(lookups.position(<PlanState*>schedule, run, position))


cdef Status schedule_changeover(ScheduleHandle schedule, int64_t run, int64_t* time) noexcept nogil:
    return status_of(lookups.changeover(<PlanState*>schedule, run, time))


cdef Status schedule_continues(ScheduleHandle schedule, int64_t run, bint* continues) noexcept nogil:
    cdef int64_t answer = 0
    cdef Status status = status_of(lookups.continues(<PlanState*>schedule, run, &answer))
    if status == OK:
        continues[0] = answer != 0
    return status


cdef Status schedule_idle(ScheduleHandle schedule, int64_t period, int64_t machine, int64_t* time) noexcept nogil:
    return status_of(lookups.idle(<PlanState*>schedule, period, machine, time))


cdef Status schedule_lateness(
    ScheduleHandle schedule, int64_t product, int64_t* totals, Py_ssize_t room, int64_t* count,
) noexcept nogil:
    return status_of(lookups.lateness(<PlanState*>schedule, product, totals, room, count))


cdef Status schedule_net(ScheduleHandle schedule, int64_t period, int64_t product, int64_t* units) noexcept nogil:
    return status_of(lookups.net(<PlanState*>schedule, period, product, units))


cdef Status schedule_stock(ScheduleHandle schedule, int64_t period, int64_t product, int64_t* units) noexcept nogil:
    return status_of(lookups.stock(<PlanState*>schedule, period, product, units))


cdef Status schedule_backlog(ScheduleHandle schedule, int64_t period, int64_t product, int64_t* units) noexcept nogil:
    return status_of(lookups.backlog(<PlanState*>schedule, period, product, units))


cdef Status schedule_run_at(ScheduleHandle schedule, Py_ssize_t place, int64_t* run) noexcept nogil:
    return status_of(lookups.run_at(<PlanState*>schedule, place, run))


cdef Status schedule_run(
    ScheduleHandle schedule, int64_t run, RunFields* fields, int64_t* products, Py_ssize_t room,
) noexcept nogil:
    cdef RunView view
    cdef Fault fault = lookups.read_run(<PlanState*>schedule, run, &view, products, room)
    if not fault:
        fields[0] = RunFields(view.count, view.time, view.period, view.machine, view.setup)
    return status_of(fault)


cdef Py_ssize_t schedule_len(ScheduleHandle schedule) noexcept nogil:
    return (<PlanState*>schedule).table.count


cdef int64_t schedule_profit(ScheduleHandle schedule) noexcept nogil:
    return with_waits(<PlanState*>schedule).ledger.totals.profit


cdef int64_t schedule_excess(ScheduleHandle schedule) noexcept nogil:
    return (<PlanState*>schedule).ledger.totals.excess


cdef int64_t schedule_shortage(ScheduleHandle schedule) noexcept nogil:
    return (<PlanState*>schedule).ledger.totals.shortage


cdef int64_t schedule_overtime(ScheduleHandle schedule) noexcept nogil:
    return with_waits(<PlanState*>schedule).clocks.totals.overtime


cdef bint schedule_fits(ScheduleHandle schedule) noexcept nogil:
    return with_waits(<PlanState*>schedule).fits
