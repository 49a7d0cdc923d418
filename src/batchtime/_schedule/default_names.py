"""The names that files and reports give to whatever has none."""

from batchtime._input.arguments import default_names
from batchtime._schedule.schedule import Schedule

_PREFIXES = {"period": "", "machine": "M", "outlet": "O", "colour": "C"}


def with_default_names(s: Schedule) -> Schedule:
    """With P1, M1 and so on for whatever has no names. One colour with no changeovers needs none."""
    has_colours = s.changeover_time.shape[-1] > 1 or s.changeover_time.any() or s.changeover_cost.any()
    has_colours = has_colours or (s.start_colour >= 0).any() or 3 in (s.changeover_time.ndim, s.changeover_cost.ndim)
    sizes = len(s.demand), len(s.rate), len(s.outlet_total), s.changeover_time.shape[-1] if has_colours else 0
    axes = zip(_PREFIXES.items(), sizes, strict=True)
    labels = {axis: [f"{prefix}{i + 1}" for i in range(size)] for (axis, prefix), size in axes if size}
    labels |= {axis: given for axis, given in (s.labels or {}).items() if given}
    if s.names is not None and labels == s.labels:
        return s
    return s.replace(names=s.names or default_names(len(s.margin)), labels=labels)
