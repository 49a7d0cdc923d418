from typing import Any

from batchtime._input.annotations import Ints

def pack(values: Any, sizes: Any, starts: Any, room: int) -> tuple[Ints, Ints]: ...
