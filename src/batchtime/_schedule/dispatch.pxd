# Give one period's runs their waits. Of the machines' next runs, the one that can begin first does.
from libc.stdint cimport int64_t, uint64_t

from batchtime._kernels.schedule.types cimport RANGE
from batchtime._schedule.flows cimport (
    NEVER, OPEN_END, Flow, end_of, moment_of, plus, start_with_resource, start_with_stock,
)
from batchtime._schedule.wait_types cimport DURING_BOTH, DURING_RUN, KeyFacts, Need, Queue, Store, Task, Waits


cdef enum:
    HAS_IT = 1  # from the machine's run before
    KEEPS_IT = 2  # for the next


cdef inline bint is_resource(const Waits* waits, int64_t key) noexcept nogil:
    return key >= waits.clocks.rules.products


cdef inline void add_flow(Waits* waits, Store* store, Flow flow) noexcept nogil:
    flow.end = OPEN_END if flow.time == NEVER else end_of(flow.hours, flow.start, flow.time) + flow.delay
    flow.next, store.flows, waits.flow_count = store.flows, waits.flows + waits.flow_count, waits.flow_count + 1
    store.flows[0] = flow


cdef inline void forget_flows(Store* store, int64_t moment) noexcept nogil:
    """Those that are over before any run can now begin."""
    cdef Flow** link = &store.flows
    while link[0] != NULL:
        if link[0].end <= moment:
            store.opening, link[0] = plus(store.opening, link[0].rate * link[0].time), link[0].next
        else:
            link = &link[0].next


cdef inline Flow hold_of(const Waits* waits, const Queue* queue, const Need* need) noexcept nogil:
    """On its clock."""
    cdef int64_t during = waits.tables.keys[need.key].during, before = queue.task.before
    if during == DURING_RUN:
        return Flow(queue.hours, queue.begin + before, queue.task.time, 1, 0, 0, 0, 0, NULL)
    return Flow(queue.hours, queue.begin, before + queue.task.time * (during == DURING_BOTH), 1, 0, 0, 0, 0, NULL)


cdef inline int64_t delay_for(Waits* waits, const Queue* queue, const Need* need, int64_t past) noexcept nogil:
    """The least by which the queue's task must begin later, for that need; or NEVER."""
    cdef Store* store = waits.stores + need.key
    cdef const KeyFacts* facts = waits.tables.keys + need.key
    cdef const Task* task = queue.task
    cdef Flow flow = Flow(queue.hours, queue.begin + task.before, task.time, need.rate, task.step, 0, 0, 0, NULL)
    cdef int64_t start
    if not is_resource(waits, need.key):
        if not store.is_tight or store.sure + need.rate * task.time >= 0:
            return 0
        if store.total + need.rate * task.time < 0:
            return NEVER
        forget_flows(store, past)
        return max(start_with_stock(store.flows, store.opening, &flow) - flow.start, 0)
    if need.rate & <int>HAS_IT:
        return 0
    flow = hold_of(waits, queue, need)
    forget_flows(store, past)
    start = start_with_resource(
        store.flows, facts.count, flow.hours, flow.start,
        OPEN_END if need.rate & <int>KEEPS_IT else end_of(flow.hours, flow.start, flow.time),
        facts.during == DURING_BOTH)
    return NEVER if start == NEVER else max(start - flow.start, 0)


cdef inline void find_begin(Waits* waits, Queue* queue, int64_t past) noexcept nogil:
    """Of its next task. Beginning later never hurts a stock, but may meet another holder of a resource."""
    cdef const Need* need
    cdef int64_t delay
    cdef bint is_first = True, has_moved = True
    queue.begin, queue.cause = queue.ready, -1
    while has_moved and queue.begin <= RANGE:
        need, has_moved = queue.task.needs, False
        while need < queue.task[1].needs:
            if is_resource(waits, need.key) or (is_first and need.rate < 0):
                delay = delay_for(waits, queue, need, past)
                if delay == NEVER:
                    queue.moment, queue.cause = NEVER, need.key
                    return
                if delay:
                    queue.begin, queue.cause, has_moved = min(queue.begin + delay, RANGE + 1), need.key, True
            need += 1
        is_first = False
    queue.moment = moment_of(queue.hours, queue.begin)


cdef inline void hold(Waits* waits, const Queue* queue, const Need* need) noexcept nogil:
    """A mould's hold is on the axis itself."""
    cdef Store* store = waits.stores + need.key
    cdef Flow flow = hold_of(waits, queue, need)
    cdef Flow* old = store.flows
    cdef int64_t end = end_of(flow.hours, flow.start, flow.time)
    if need.rate & <int>HAS_IT:
        while old != NULL and not (old.end == OPEN_END and old.owner == queue - waits.queues):
            old = old.next
        if old != NULL and not need.rate & <int>KEEPS_IT:
            old.time, old.end = end - old.start, end
    elif queue.moment != NEVER and (flow.time or need.rate & <int>KEEPS_IT):
        if waits.tables.keys[need.key].during == DURING_BOTH:
            flow = Flow(waits.tables.spans, queue.moment, end - queue.moment, 1, 0, 0, 0, 0, NULL)
            flow.time, flow.owner = NEVER if need.rate & <int>KEEPS_IT else flow.time, queue - waits.queues
        add_flow(waits, store, flow)


cdef inline uint64_t begin_task(Waits* waits, Queue* queue, int64_t* last_output) noexcept nogil:
    """It claims all that it will use, unless it can never begin. Gives the bits of the keys that have changed."""
    cdef const Task* task = queue.task
    cdef const Need* need = task.needs
    cdef Store* store
    cdef Flow flow = Flow(queue.hours, queue.begin + task.before, task.time, 0, task.step, 0, 0, 0, NULL)
    cdef uint64_t keys = 0
    while need < task[1].needs:
        store, flow.rate = waits.stores + need.key, need.rate
        flow.delay = waits.tables.keys[need.key].transfer_time * (need.rate > 0)
        if flow.delay:
            last_output[0] = max(last_output[0], end_of(flow.hours, flow.start, flow.time) + flow.delay)
        if is_resource(waits, need.key):
            hold(waits, queue, need)
        elif store.is_tight and (
            queue.moment != NEVER if need.rate < 0 else need.rate > 0 == waits.clocks.rules.flows.lead_time[need.key]
        ):
            add_flow(waits, store, flow)
            store.sure, store.total = store.sure + min(need.rate, 0) * task.time, store.total + need.rate * task.time
        keys, need = keys | <uint64_t>store.is_tight << (need.key & 63), need + 1
    return keys


cdef inline uint64_t keys_of(const Waits* waits, const Task* task) noexcept nogil:
    """Those that matter to others' starts, or to its own."""
    cdef const Need* need = task.needs
    cdef uint64_t keys = 0
    while need < task[1].needs:
        keys, need = keys | <uint64_t>waits.stores[need.key].is_tight << (need.key & 63), need + 1
    return keys
