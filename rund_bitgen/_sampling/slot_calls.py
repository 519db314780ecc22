"""`choice` and its kin, for arguments that are not plainly valid.

csrc/python/slot_calls.c picks from a range or along a first axis, permutes a range, shuffles
NumPy's own arrays, and checks all weights.
 The rest is put in terms of those here, or gets NumPy's error.
"""

import operator
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NoReturn

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from .._arguments import caller_level, owned_copy, size_as_tuple
from .._core.source import HasSource, Job, Source, source_of
from .numpy_errors import raise_numpy_error, refuse
from .weights import unmasked

# The arguments that may have a first axis for the branches: their places, and their own axes.
EACH = {
    "choice": {3: ("p", 1)},
    "dirichlet": {0: ("alpha", 1)},
    "multinomial": {0: ("n", 0), 1: ("pvals", 1)},
}


def _draw(source: Source, name: str, *arguments: Any) -> Any:
    result, bad = source.try_call((name, *arguments))
    if bad is None:
        return result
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
        raise_numpy_error(name, *own)
    except ValueError as error:
        raise ValueError(f"{error} (in row {bad})" if differ and bad >= 0 else error) from None
    shapes = [
        f"{key} of shape {np.shape(arguments[at])}" for at, (key, _) in EACH.get(name, {}).items()
    ]
    raise ValueError(
        f"{count} branches cannot draw this {name} ({' and '.join(shapes)}): "
        "after the axis for the branches, the arguments must suit one branch and its size"
    )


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
    population, is_empty = operator.index(population), size is not None and 0 in size_as_tuple(size)
    if not source.count:  # with no branches, nothing is picked, and any population will do
        population, is_empty, replace = max(population, 0), True, True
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
        _shuffle_array(source, items := owned_copy(items), 0)
        return items
    return _take(source, items, _draw(source, "permutation", items.shape[axis], 0), axis)


def _rearrange(write: Callable[[Any], None], shuffled: Any, original: Any) -> None:
    """Write items in their new order. If that is stopped half way, write the old order back."""
    try:
        write(shuffled)
    except BaseException:
        with suppress(Exception):  # the first error is the one to raise
            write(original)
        raise


def _shuffle_array(source: Source, x: np.ndarray[Any, Any], axis: Any) -> None:
    if not x.flags.writeable:
        refuse("array is read-only", "shuffle", x, axis)
    axis = normalize_axis_index(axis, x.ndim)
    if not x.size:
        _draw(source, "permutation", 0, 0)  # for its slot
    elif type(x) is np.ndarray and not x.dtype.hasobject:
        _draw(source, "shuffle", x, axis)
    else:
        along = np.swapaxes(x, 0, axis)
        if isinstance(along, np.ma.MaskedArray):
            along.soften_mask()  # of this view alone. A hard mask would not let values move.
        order = _draw(source, "permutation", len(along), 0)
        _rearrange(partial(along.__setitem__, ...), along[order], along.copy())


def _shuffle_branches(source: Source, bank: Any, length: int) -> None:
    theirs = source_of(bank)
    if source.owner is theirs.owner and source.numbers in theirs.numbers:
        raise ValueError("a branch cannot shuffle branches that include it: use its branch()")
    bank[:] = bank[_draw(source, "permutation", length, 0)].copy()


def shuffle(source: Source, x: Any, axis: Any) -> None:
    """Put a sequence, `Branches`, or a subclass of NumPy's array, in a shuffled order."""
    if not source.single:
        raise TypeError("many branches cannot shuffle one x: use b.permutation(x), or b[i]")
    length = len(x)
    if isinstance(x, np.ndarray):
        return _shuffle_array(source, x, axis)
    if not isinstance(x, Sequence | HasSource):
        message = (
            f"you are shuffling a {type(x).__name__!r} object, which is not a Sequence: if its "
            "items are views, it may contain duplicates afterwards"
        )
        warnings.warn(message, UserWarning, stacklevel=caller_level())
    if axis != 0:
        raise NotImplementedError("Axis argument is only supported on ndarray objects")
    if isinstance(x, HasSource):
        return _shuffle_branches(source, x, length)

    def write(items: list[Any]) -> None:
        if type(x) is list:
            x[:length] = items  # in one step, which nothing can interrupt
        else:
            for place, item in enumerate(items):
                x[place] = item

    order = _draw(source, "permutation", length, 0).tolist()
    if length > 1:
        original = [x[place] for place in range(length)]
        _rearrange(write, [original[place] for place in order], original)
    return None


def fall_back(source: Source, job: Job) -> Any:
    """Do one of these methods' jobs, or raise its error."""
    name, *arguments = job
    for place, (key, axes) in EACH.get(name, {}).items():
        arguments[place] = unmasked(key, arguments[place]) if axes else arguments[place]
    ways: dict[str, Callable[..., Any]] = {f.__name__: f for f in (choice, permutation, shuffle)}
    return ways[name](source, *arguments) if name in ways else _draw(source, name, *arguments)
