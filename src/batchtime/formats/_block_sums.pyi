from collections.abc import Sequence

from batchtime._input.annotations import Ints

def sums_of_neighbours(columns: Sequence[Ints], fewest: int) -> list[int]: ...
