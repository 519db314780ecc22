"""An iterator over a run that never just ends, whatever has interrupted it."""

from collections.abc import Callable, Iterator
from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from .._errors import ReversalError

Item = TypeVar("Item")


class _Position(Generic[Item]):
    """Counts the items of ``items_after(0)``. After an exception, it asks for those that are left.

    A Python generator that has raised is finished, so a loop that went on after Ctrl-C would
    silently miss the rest.
    """

    def __init__(self, items_after: Callable[[int], Iterator[Item]]) -> None:
        self._items_after = items_after
        self._items: Iterator[Item] | None = None
        self._count = 0
        self._failure: tuple[Any, ...] | None = None

    def take(self) -> Item:
        # Python looks for Ctrl-C only in calls and loops, and this has none after the item comes.
        items, self._items = self._items, None
        if items is None:
            if self._failure:  # what has been handed out may be wrong, so there is no going on
                raise ReversalError(*self._failure)
            items = self._items_after(self._count)
        try:
            item = next(items)
        except StopIteration:
            self._items = items
            raise
        except ReversalError as error:
            self._failure = error.args
            raise
        self._items = items
        self._count += 1
        return item


class Resumable(Iterator[Item]):
    """Yields those items. `locked` calls a function while no other thread uses the run."""

    def __init__(
        self, items_after: Callable[[int], Iterator[Item]], locked: Callable[..., Any]
    ) -> None:
        self._locked, self._take = locked, partial(locked, _Position(items_after).take)

    if TYPE_CHECKING:

        def __next__(self) -> Item: ...

    else:  # A method would be Python code, in which Ctrl-C could come with the item in hand.
        __next__ = property(attrgetter("_take"))


class Sized(Resumable[Item]):
    """The same with a length, so that `tqdm` can show its progress."""

    def __init__(
        self,
        items_after: Callable[[int], Iterator[Item]],
        locked: Callable[..., Any],
        length: Callable[[], int],
    ) -> None:
        super().__init__(items_after, locked)
        self._length = length

    def __len__(self) -> int:
        length: int = self._locked(self._length)
        return length
