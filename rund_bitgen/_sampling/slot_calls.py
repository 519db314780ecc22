"""`choice` and its kin, for arguments that are not plainly valid.

csrc/python/slot_calls.c takes an int for `a` and `x`, shuffles NumPy's own arrays, and checks all
weights. The rest is put in terms of those here, or gets NumPy's error.
"""

import operator
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from .._checks import caller_level, lengths, private
from .._core.source import Source
from .numpy_errors import ask, refuse

# The arguments that may have a first axis for the branches: their places, and their own axes.
EACH = {
    "choice": {3: ("p", 1)},
    "dirichlet": {0: ("alpha", 1)},
    "multinomial": {0: ("n", 0), 1: ("pvals", 1)},
}


def _draw(source: Source, name: str, *arguments: Any) -> Any:
    try:
        return source["plain", (name, *arguments)]
    except NotImplementedError as error:
        bad = int(str(error))
    if source.single:
        refuse(f"the arguments of {name} are not valid", name, *arguments)
    _refuse_for_branches(source.count, name, arguments, bad)


def _refuse_for_branches(count: int, name: str, arguments: Sequence[Any], bad: int) -> NoReturn:
    """Raise what one branch would for its own arguments."""
    own, differ = list(arguments), False
    for place, (key, axes) in EACH.get(name, {}).items():
        if own[place] is not None and (array := np.asarray(own[place])).ndim > axes:
            if len(array) not in (1, count):
                raise ValueError(
                    f"{key} has shape {array.shape}: its first axis must have one entry for each "
                    f"of the {count} branches"
                )
            own[place] = array[max(bad, 0) % len(array)] if len(array) else array
            differ |= len(array) > 1
    try:
        ask(name, *own)
    except ValueError as error:
        raise ValueError(f"{error} (in row {bad})" if differ and bad >= 0 else error) from None
    raise MemoryError(f"the result of {name} for {count} branches does not fit in memory")


def _take(source: Source, array: Any, places: Any, axis: int) -> Any:
    taken = array.take(places, axis)
    axis = normalize_axis_index(axis, array.ndim)
    return taken if source.single or not axis else np.moveaxis(taken, axis, 0).copy()


def choice(source: Source, a: Any, size: Any, replace: Any, p: Any, axis: Any, shuffle: Any) -> Any:
    """Pick places, and take them from `a` if that is an array."""
    items = np.asarray(a)
    population = items.shape[axis] if items.ndim else items.item()
    if not hasattr(population, "__index__"):
        refuse("a must be a sequence or an integer", "choice", a)
    population, is_empty = operator.index(population), size is not None and 0 in lengths(size)
    if population <= 0 and not (is_empty and (replace or not population)):
        refuse("a cannot be empty unless no samples are taken", "choice", a, size, replace, p)
    if is_empty and replace:  # as in NumPy, any population will do
        population = max(0, min(population, 2**63))
    places = _draw(source, "choice", population, size, bool(replace), p, 0, bool(shuffle))
    if not items.ndim:
        return places
    if size is not None and not places.ndim and items.ndim == 1:  # an array with no axes
        return items[places.reshape(1)].reshape(())
    return _take(source, items, places, axis)


def permutation(source: Source, x: Any, axis: Any) -> Any:
    """Shuffle a copy of a flat array, and else take from `x` in a shuffled order."""
    if isinstance(x, int | np.integer):
        x, axis = np.arange(x), 0
    items = np.asarray(x)
    axis = normalize_axis_index(axis, items.ndim)
    if source.single and items.ndim == 1 and items.size:
        _draw(source, "shuffle", items := private(items), 0)
        return items
    return _take(source, items, _draw(source, "permutation", items.shape[axis], 0), axis)


def shuffle(source: Source, x: Any, axis: Any) -> None:
    """Put a sequence, or a subclass of NumPy's array, in a shuffled order."""
    if not source.single:
        raise TypeError("many branches cannot shuffle one x: use b.permutation(x), or b[i]")
    length = len(x)
    if isinstance(x, np.ndarray):
        if not x.flags.writeable:
            refuse("array is read-only", "shuffle", x, axis)
        axis = normalize_axis_index(axis, x.ndim)
        if not x.size:
            _draw(source, "permutation", 0, 0)  # for its slot
        elif type(x) is np.ndarray:
            _draw(source, "shuffle", x, axis)
        else:
            along = np.swapaxes(x, 0, axis)
            along[...] = along[_draw(source, "permutation", len(along), 0)]
        return
    if not isinstance(x, Sequence):
        message = (
            f"you are shuffling a {type(x).__name__!r} object, which is not a Sequence: if its "
            "items are views, it may contain duplicates afterwards"
        )
        warnings.warn(message, UserWarning, stacklevel=caller_level())
    if axis != 0:
        raise NotImplementedError("Axis argument is only supported on ndarray objects")
    order = _draw(source, "permutation", length, 0).tolist()
    for place, item in enumerate([x[place] for place in order] if length > 1 else []):
        x[place] = item


def draw_unusual(source: Source, job: tuple[Any, ...]) -> Any:
    """Do one of these methods' jobs, or raise its error."""
    name, *arguments = job
    methods: dict[str, Callable[..., Any]] = {f.__name__: f for f in (choice, permutation, shuffle)}
    return methods[name](source, *arguments) if name in methods else _draw(source, *job)
