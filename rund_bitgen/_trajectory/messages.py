"""What a run says when a step fails, or does not come out as it did."""

from .._errors import ReversalError

NOT_UNDONE = (
    "The results of this sweep are void. Either undo is not the inverse of step, or it loses too "
    "much accuracy between two checkpoints: keep more checkpoints, or drop undo."
)
_CAUSES = (
    "The usual causes are a parameter that has changed since the first pass, a counter outside the "
    "state, and a draw that is not from `noise`."
)


def steps_between(near: int, far: int) -> str:
    """Return words for the steps from state `near` to state `far`."""
    return f"step {near}" if far == near + 1 else f"steps {near} to {far - 1}"


def not_repeatable(finding: str, sets: list[str], *, changes_each_time: bool) -> ReversalError:
    """Return the error for a step that gave another result. `sets` are some in the state."""
    advice = _CAUSES
    if sets:
        advice = (
            f"{' and '.join(sets)} {'are sets' if sets[1:] else 'is a set'}, and a copy of a set "
            f"may have another order: loop over it with sorted(), or use a dict. {_CAUSES}"
        )
    elif changes_each_time:
        advice = f"A step must depend on its arguments alone, so draw only from `noise`. {_CAUSES}"
    return ReversalError(f"{finding}. {advice} If it differs only by rounding, raise rtol.")


def only_rounding(n: int) -> str:
    """Return the warning for a step that differs by no more than `rtol`."""
    return (
        f"step {n} did not give the same bits when it ran again, but the next checkpoint agrees to "
        "within rtol. That may be rounding, as in a sum on several threads, so states that differ "
        f"are now compared only at checkpoints. If it is not rounding, they may be wrong. {_CAUSES}"
    )


def cannot_compare(names: list[str]) -> str:
    """Return the warning for parts of a state that no check covers."""
    listed = ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
    return f"a Trajectory cannot compare {listed}, so no difference there will be caught"


def returned_none(name: str, n: int) -> TypeError:
    """Return the error for a function that forgot to return the state."""
    return TypeError(
        f"{name} returned None for n={n}: it must return the state, even if it changed it in place"
    )


def note_step(error: BaseException, name: str, n: int) -> None:
    """Add to an exception the step that it came from."""
    given = n + 1 if name == "undo" else n
    error.add_note(f"This came from {name} at n={n} of a Trajectory, whose input is run[{given}].")
