"""What a run says when a step fails, or does not come out as it did."""

import warnings

from .._arguments import caller_level
from .._errors import ReversalError

NOT_UNDONE = (
    "The results of this sweep are void. Either undo is not the inverse of step, or it loses too "
    "much accuracy between two checkpoints: keep more checkpoints, or drop undo."
)
_CAUSES = (
    "The usual causes are a parameter that has changed since the first pass, a counter outside the "
    "state, and a draw that is not from `noise`."
)
CHECK = (
    " If that part is a timer, an id or raw bytes, give the Trajectory check=, a function that "
    "returns the parts of the state that matter."
)


def warn(message: str) -> None:
    """Give a warning that points at the user's own line."""
    warnings.warn(message, RuntimeWarning, caller_level())


def steps_between(near: int, far: int) -> str:
    """Return words for the steps from state `near` to state `far`."""
    return f"step {near}" if far == near + 1 else f"steps {near} to {far - 1}"


def listed(names: list[str]) -> str:
    """Return the first few names, and how many more there are."""
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")


def global_draws(generators: list[str]) -> str:
    """Return what to do about steps that draw from these generators."""
    return (
        f"The step draws from the global generator of {' and of '.join(generators)}: put those "
        "calls inside `with noise.as_global():`, or draw only from `noise`."
    )


def not_repeatable(
    finding: str,
    *,
    sets: list[str],
    generators: list[str],
    has_check: bool,
    changes_each_time: bool,
) -> ReversalError:
    """Return the error for a step that gave another result. `sets` are some in the state."""
    advice = _CAUSES
    if generators:
        advice = global_draws(generators)
    elif sets:
        advice = (
            f"{' and '.join(sets)} {'are sets' if sets[1:] else 'is a set'}, and a copy of a set "
            f"may have another order: loop over it with sorted(), or use a dict. {_CAUSES}"
        )
    elif changes_each_time:
        advice = f"A step must depend on its arguments alone, so draw only from `noise`. {_CAUSES}"
    return ReversalError(
        f"{finding}. {advice} If the difference is only rounding, raise rtol.{CHECK * has_check}"
    )


def only_rounding(steps: str, has_check: bool) -> str:
    """Return the warning for steps that differ by no more than `rtol`."""
    return (
        f"{steps} did not give the same bits when run again, but the next checkpoint agrees to "
        "within rtol. That may be rounding, as in a sum on several threads, so states that differ "
        "are now compared only at checkpoints. If it is not rounding, they may be wrong. "
        f"{_CAUSES}{CHECK * has_check}"
    )


def twins(name: str) -> str:
    """Return the warning for a state that differs only in which of two equal objects it holds."""
    return (
        f"when steps ran again, {name} was an equal object, but not the same one as on the first "
        "pass. That happens if the step puts an object from outside into the state, where a "
        "checkpoint has a copy of it: name such objects in shared=[...]. States that differ are "
        "now compared only at checkpoints."
    )


def cannot_compare(names: list[str]) -> str:
    """Return the warning for parts of a state that no check covers."""
    return f"a Trajectory cannot compare {listed(names)}, so no difference there will be caught"


def returned_none(name: str, n: int) -> TypeError:
    """Return the error for a function that forgot to return the state."""
    return TypeError(
        f"{name} returned None for n={n}: it must return the state, even if it changed it in place"
    )


def note_call(error: Exception, name: str, n: int) -> None:
    """Add to an exception from one of the user's functions the step that it came from."""
    raise_if_interrupt(error)
    given = n + 1 if name == "undo" else n
    error.add_note(f"This came from {name} at n={n} of a Trajectory, whose input is run[{given}].")
    vars(error)["step_number"] = n


def raise_if_interrupt(error: BaseException) -> None:
    """Raise the Ctrl-C that lies behind an error, if one does.

    Numba runs Python code as it returns an array. If Ctrl-C comes there, Numba carries on, and
    Python then reports a SystemError.
    """
    cause: BaseException | None = error
    while type(cause) is SystemError:
        cause = cause.__cause__
    if cause is not None and cause is not error:
        raise cause from None
