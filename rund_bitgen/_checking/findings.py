"""The words for each thing that the ledger can find."""

from .._core.ledger import Finding
from .._errors import ReversalError

ORDER = "Make the same calls, last first."
NOTHING_UNDONE = (
    "this checking() block drew values and undid none, so nothing was checked. Was reverse() "
    "forgotten? The way back must be inside the block too."
)
MESSAGES = {
    "UNDRAWN": (
        "{call} reads {slots} backwards, which no call in this block drew. "
        f"{ORDER} The forward run must be inside the block too."
    ),
    "OTHER_SLOTS": (
        f"{{call}} reads {{slots}} backwards, but {{other}} drew {{its_slots}}. {ORDER[:-1]}, "
        "with the same sizes."
    ),
    "OTHER_RESULT": "{call} reads {slots} backwards, which {were} drawn by {other}. " + ORDER,
    "OTHER_PARAMETERS": (
        "{call} reads {slots} backwards, which {were} drawn by {other} with another result. "
        f"{ORDER[:-1]}, with the same parameters; if they differ only by rounding, raise rtol."
    ),
    "OTHER_SHAPE": (
        "{call} reads {slots} backwards, which {were} drawn by {other} in another shape. "
        f"{ORDER[:-1]}, with the same sizes."
    ),
    "NOT_UNDONE": (
        "the block ended, and {other}, which drew {its_slots} of {tape}, was not undone. With "
        "complete=True, undo every call: was reverse() forgotten?"
    ),
    "OTHER_TEXT": (
        "{call} is the same line of code as a forward call, but reads {slots} backwards, which "
        f"{{were}} drawn by another line: {{other}}. {ORDER}"
    ),
    "OTHER_RUN": (
        "{call} reads {slots}, where the branch's first run had {other}. A branch that is drawn "
        "again makes the same calls, in the same order."
    ),
    "LEFT_BEHIND": (
        "the block ended with {tape} facing backwards at position {position}, and {other}, which "
        "drew {its_slots}, was not undone. Undo every call; or to stop part of the way back, end "
        "the block with direction = 1."
    ),
}


def error_for(finding: Finding, call: str, other: str, offset: int) -> ReversalError:
    """Return the error. `offset` is what the ledger's positions lack, if they are past an int64."""

    def slots(start: int, end: int, owner: str = "") -> str:
        start, end = start + offset, start + offset + (end - start) % 2**64
        return (f"slot {start}" if end == start + 1 else f"slots {start} to {end - 1}") + owner

    name, is_branch = finding.name, finding.branch >= 0
    if name == "OTHER_RESULT" and call.partition("(")[0] == other.partition("(")[0]:
        name = "OTHER_PARAMETERS"
    message = MESSAGES[name].format(
        call=call,
        other=other or "no call",
        slots=slots(finding.start, finding.end, f" of branch {finding.branch}" * is_branch),
        its_slots=slots(finding.call_start, finding.call_end),
        were="was" if finding.end == finding.start + 1 else "were",
        tape=f"branch {finding.branch}" if is_branch else "a generator",
        position=finding.start + offset,
    )
    return ReversalError(message)
