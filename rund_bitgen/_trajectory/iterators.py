"""An iterator over a run that never just ends, whatever has interrupted it."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from .._errors import ReversalError

Item = TypeVar("Item")


class Resumable(Iterator[Item]):
    """Yields ``items_after(0)``. After an exception, it goes on with ``items_after(count)``.

    A Python generator that has raised is finished, so a loop that went on after Ctrl-C would
    silently miss the rest. `locked` calls a function while no other thread uses the run.
    """

    def __init__(
        self, items_after: Callable[[int], Iterator[Item]], locked: Callable[..., Any]
    ) -> None:
        self._items_after, self._locked = items_after, locked
        self._items: Iterator[Item] | None = None
        self._count = 0
        self._failure: tuple[Any, ...] | None = None

    def __next__(self) -> Item:
        # Python looks for Ctrl-C only in calls and loops, and this has none after the item comes.
        items, self._items = self._items, None
        if items is None:
            if self._failure:  # what has been handed out may be wrong, so there is no going on
                raise ReversalError(*self._failure)
            items = self._locked(self._items_after, self._count)
        try:
            item: Item = self._locked(next, items)
        except StopIteration:
            self._items = items
            raise
        except ReversalError as error:
            self._failure = error.args
            raise
        self._items = items
        self._count += 1
        return item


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
