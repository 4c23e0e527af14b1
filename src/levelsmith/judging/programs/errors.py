"""The error of a judge that has failed, as opposed to one that has refused a level."""

from collections.abc import Sequence

from levelsmith.core.base.errors import InputError

_LOG_LINES = 8
_LONGEST_LINE = 300  # characters


class JudgeError(InputError):
    """An outside judge has crashed, hung, answered nonsense or changed its answer."""


def judge_error(name: str, cause: str, log: Sequence[str] = ()) -> JudgeError:
    """Return the error of the judge of this `name`, with the end of its log."""
    message = f"the judge {cause}"
    if log:
        lines = [f"  | {line[:_LONGEST_LINE]}" for line in log[-_LOG_LINES:]]
        message = "\n".join([f"{message}. Its log ends:", *lines])
    return JudgeError(message, name)
