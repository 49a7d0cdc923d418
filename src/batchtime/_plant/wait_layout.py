"""A plant's arrays as the struct WaitTables points at them."""

import numpy as np

from batchtime._input.conversion import UNLIMITED
from batchtime._plant.arguments import RANGE
from batchtime._plant.facts import PlantFacts
from batchtime._plant.resource import DURING


class WaitLayout:
    def __init__(self, plant: PlantFacts) -> None:
        fields, hours, resources = plant.fields, plant.hours, plant.fields["resources"]
        places = np.where(plant.is_waited_for, plant.is_waited_for.cumsum() - 1, -1)
        transfer_time, in_transit = fields["transfer_time"] * plant.is_waited_for, fields["in_transit"]
        is_awaited = (transfer_time > 0) | np.isin(np.arange(plant.products), in_transit[:, 0])
        is_awaited &= plant.is_waited_for & plant.finite_demand.any(axis=0)
        keys = [(*facts, 0, -1) for facts in zip(places, transfer_time, is_awaited, strict=True)]
        self.keys = np.array(keys + [(-1, 0, 0, each.count, DURING.index(each.during)) for each in resources], np.int64)
        self.awaited, self.component_count = np.flatnonzero(is_awaited).astype(np.int64), int(plant.is_waited_for.sum())
        uses = [
            (owner, plant.products + key)
            for key, each in enumerate(resources)
            for owner in (*each.products, *(plant.products + machine for machine in each.machines))
        ]
        owners, self.resources = np.array(sorted(uses), np.int64).reshape(-1, 2).T.copy()
        self.first_resource = owners.searchsorted(np.arange(plant.products + plant.machines + 1)).astype(np.int64)
        self.most_resources = int(np.diff(self.first_resource).max())
        self.start_hold = np.ascontiguousarray(fields["start_hold"])
        self.has_moulds = any(each.during == "both" or self.start_hold.any() for each in resources)
        # What does not divide evenly comes at the end.
        product, begin, end, quantity = in_transit.T
        rest = np.where(end > begin, quantity % np.maximum(end - begin, 1), 0)
        transits = np.column_stack([[*product] * 2, [*(quantity - rest), *rest], [*begin, *end], [*end] * 2])
        self.transits = transits[transits[:, 1] > 0].astype(np.int64)

        periods = [
            (start, end - start, later - start)
            for start, end, later in zip(hours.starts, hours.ends, hours.starts[1:], strict=False)
        ]
        self.periods = np.minimum(np.array(periods, object), RANGE + 1).astype(np.int64)
        spans, self.first_span = [(0, UNLIMITED, 0)], np.zeros_like(fields["time_limit"])
        for (period, machine), own in hours.of_clock.items():
            self.first_span[period, machine], work, origin = len(spans), 0, hours.starts[period]
            for first, last in own:
                spans.append((first - origin, UNLIMITED if last == own[-1][1] else last - origin, work))
                work += last - first
        self.spans, self.most_transfer_time = np.array(spans, np.int64), int(transfer_time.max(initial=0))
        lengths = np.append(self.periods[:, 1], fields["time_limit"])
        self.horizon = 2.0 * lengths[lengths <= RANGE].max(initial=0) + end.max(initial=0) + self.most_transfer_time
        self.horizon += self.start_hold.max()
        self.dearest = fields["time_limit"].size * (1.0 + fields["extra_time_cost"].max())
