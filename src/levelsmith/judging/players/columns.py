"""Which column of a table of players' data holds what, and what its cells mean."""

import math
import re
from collections.abc import Sequence
from enum import IntEnum


class Event(IntEnum):
    """What a row tells of an attempt."""

    WIN = 0
    LOSS = 1
    QUIT = 2
    START = 3


# A cell's last word tells its event, so that `level_start` and `LevelFailed` are known too.
_EVENT_WORDS = {
    Event.WIN: "won win pass passed success victory complete completed",
    Event.LOSS: "lost loss lose fail failed failure defeat",
    Event.QUIT: "quit abandon abandoned",
    Event.START: "start started begin",
}
_EVENTS = {word: event for event, words in _EVENT_WORDS.items() for word in words.split()}
_YES = {"1", "1.0", "1,0", "yes", "y", "true"}
_NO = {"0", "0.0", "0,0", "no", "n", "false"}
_NOTHING = {"", "none", "null", "nan", "na", "n/a", "[]", "-"}

# The headings of each column that we use. The first is our own name for it.
_HEADINGS = (
    "level level_id level_name level_number",
    "won win result outcome success completed passed is_won status event event_name",
    "player player_id user user_id",
    "attempts num_attempts plays starts",
    "wins num_success num_wins successes completions",
    "quits num_quits",
    "boosters booster boosters_used used_booster used_boosters boosted powerups extra_moves",
    "moves moves_used",
    "moves_left moves_remaining remaining_moves",
    "median_moves",
    "std_moves",
    "win_rate",
)
_ROLES = {name: names.split()[0] for names in _HEADINGS for name in names.split()}


def _words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())


def heading_of(cell: str) -> str:
    return "_".join(_words_of(cell))


def role_of(cell: str) -> str:
    """Return our name for the column with this heading, or "" if we use none such."""
    return _ROLES.get(heading_of(cell), "")


def event_in(cell: str) -> Event | None:
    """Return the event that a result names, if it is known. No result at all is a quit."""
    text = cell.strip().casefold()
    if text in _YES or text in _NO:
        return Event.WIN if text in _YES else Event.LOSS
    return Event.QUIT if text in _NOTHING else _named_event(cell)


def _named_event(cell: str) -> Event | None:
    words = _words_of(cell)
    is_plain = 0 < len(words) <= 2 and words[0] not in {"not", *_NO}
    return _EVENTS.get(words[-1]) if is_plain else None


def is_boosted(cell: str) -> bool:
    """Tell whether a cell counts or names any booster."""
    text = cell.strip().casefold()
    return text not in _NO and text not in _NOTHING


def number_in(cell: str) -> float:
    """Return a cell's number, with a point or a comma, or NaN if it has none."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def places_of(header: Sequence[str], columns: Sequence[Sequence[str]]) -> dict[str, int]:
    """Return the index of each column that we use, by our name for it.

    `columns` has the table's first rows. One with words such as Won and Lost holds the results
    under any heading.
    """
    roles = list(map(role_of, header))
    # Of two headings for one thing, our own comes first.
    order = sorted(range(len(header)), key=lambda index: heading_of(header[index]) == roles[index])
    places = {roles[index]: index for index in order if roles[index]}
    if "won" in map(heading_of, header):
        return places
    clean, named = [], []
    for index, column in enumerate(columns):
        values = {cell for cell in set(column) if cell.strip()}
        events = list(map(event_in, values))
        if roles[index] == "won":
            named.append(index)
        elif roles[index] or not any(_named_event(cell) is not None for cell in values):
            continue
        if values and None not in events:
            clean.append(index)
    places.pop("won", None)
    return places | dict(zip(["won"], clean + named, strict=False))
