"""What a user's terms and operators have in common."""

import inspect
import sys
from collections.abc import Iterable
from typing import Any, TypeVar

from batchtime._input.wording import wrong_type
from batchtime._schedule.schedule import Schedule

T = TypeVar("T")


def function_name(function: Any) -> str:
    function = getattr(function, "func", function)  # of a partial
    return str(getattr(function, "__name__", type(function).__name__))


def check_call(name: str, function: Any, first: tuple[str, ...], args: Any) -> None:
    """It is to be called with a schedule, those arguments and the args."""
    if not callable(function):
        raise wrong_type("function", function, "a function of a schedule")
    if not isinstance(args, tuple):
        raise wrong_type(f"{name}: args", args, "a tuple, such as (price,)")
    given = ["s", *first, *(f"args[{place}]" for place in range(len(args)))]
    try:
        inspect.signature(function).bind(*given)
    except TypeError as error:
        raise TypeError(f"{name} cannot be called with ({', '.join(given)}): {error}") from None
    except ValueError:
        pass  # it is compiled, and has no signature


def list_of(kind: type[T], name: str, given: Iterable[T] | None, example: str) -> list[T]:
    if isinstance(given, kind) or not isinstance(given, Iterable | None):
        raise wrong_type(name, given, f"a list of {kind.__name__}")
    each = list(() if given is None else given)
    for place, value in enumerate(each):
        if not isinstance(value, kind):
            raise wrong_type(f"{name}[{place}]", value, example)
    return each


class BoundCall:
    """A function that is ready to be called with one schedule and so many indices."""

    def __init__(self, name: str, user: Any, indices: int, schedule: Schedule, has_result: bool) -> None:
        self.name, self._user, self._indices, self._schedule, self.compiled = name, user, indices, schedule, None
        numba = sys.modules.get("numba.extending")
        if numba and numba.is_jitted(user.function) and not user.function.targetoptions.get("forceobj"):
            from batchtime._numba.callbacks import compile_call

            self.compiled = compile_call(name, user.function, indices, schedule, user.args, has_result)

    def ask(self, *indices: int) -> int:
        return self.checked(self._user.function(self._schedule, *indices[: self._indices], *self._user.args), *indices)

    def checked(self, value: Any, *indices: int) -> int:
        return 0

    def about(self, *indices: int) -> str:
        return ""

    def explained(self, error: BaseException, indices: tuple[int, ...]) -> BaseException:
        """The error to raise for one that came from a call with those indices."""
        if sys.version_info >= (3, 11) and self.name not in str(error):
            error.add_note(f"in {self.name}{self.about(*indices)}")
        return error
