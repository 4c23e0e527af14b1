"""What judges have answered already, by their code and the content of each level."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Value = TypeVar("Value")

_MOST_KEPT = 4096
_answers: OrderedDict[Hashable, Any] = OrderedDict()
_lock = threading.Lock()


def remembered(key: Hashable, find: Callable[[], Value]) -> Value:
    """Return what `find` has given for this key, calling it only if it is not known."""
    with _lock:
        if key in _answers:
            _answers.move_to_end(key)
            known: Value = _answers[key]
            return known
    value = find()
    with _lock:
        _answers[key] = value
        if len(_answers) > _MOST_KEPT:
            _answers.popitem(last=False)
    return value
