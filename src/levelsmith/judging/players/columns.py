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


_EVENT_WORDS = {
    Event.WIN: "won win pass passed success victory complete completed",
    Event.LOSS: "lost loss lose fail failed failure defeat",
    Event.QUIT: "quit abandon abandoned",
    Event.START: "start started begin",
}
_EVENTS = {word: event for event, words in _EVENT_WORDS.items() for word in words.split()}
# What may stand before such a word, as in `level_start`. An `ad_complete` is no win.
_SUBJECTS = {"level", "stage", "game", "match", "mission", "attempt"}
_YES = {"1", "1.0", "1,0", "yes", "y", "true"}
_NO = {"0", "0.0", "0,0", "no", "n", "false"}
_NOTHING = {"", "none", "null", "nan", "na", "n/a", "[]", "{}", "-"}

# The headings of each column that we use. The first is our own name for it.
_HEADINGS = (
    "level level_id level_name level_number",
    "won win result outcome success completed passed is_won",
    "event event_name status",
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
    return _EVENTS.get(_verb_in(cell))


def _verb_in(cell: str) -> str:
    words = _words_of(cell)
    return "_".join(words[1:] if words[1:] and words[0] in _SUBJECTS else words)


def is_an_end(cell: str) -> bool:
    """Tell whether an event only says that an attempt is over, and leaves how to a result."""
    return _verb_in(cell) in ("end", "ended", "finish", "finished")


def is_boosted(cell: str) -> bool:
    """Tell whether a cell names any booster, or counts more than none."""
    text = cell.strip().casefold()
    counts = re.findall(r"\b\d+\b", text)
    return any(map(int, counts)) if counts else text not in _NO and text not in _NOTHING


def count_in(cell: str) -> float:
    """Return a cell's number, in which a mark before each three digits parts the thousands."""
    has_thousands = re.fullmatch(r"\d{1,3}([.,'\s]\d{3})+", cell.strip())
    return number_in(re.sub(r"\D", "", cell) if has_thousands else cell)


def number_in(cell: str) -> float:
    """Return a cell's number, with a point or a comma, or NaN if it has none."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def places_of(header: Sequence[str], columns: Sequence[Sequence[str]]) -> dict[str, int]:
    """Return the index of each column that we use, by our name for it.

    `columns` has the table's first rows. With no column of results, one of events serves, or else
    one with words such as Won and Lost under any heading.
    """
    roles = list(map(role_of, header))
    # Of two headings for one thing, our own comes first.
    order = sorted(range(len(header)), key=lambda index: heading_of(header[index]) == roles[index])
    places = {roles[index]: index for index in order if roles[index]}
    if "won" in map(heading_of, header):
        return places

    def events_in(index: int) -> set[Event | None]:
        return {event_in(cell) for cell in set(columns[index]) if cell.strip()}

    def is_clean(index: int) -> bool:
        return bool(events_in(index)) and None not in events_in(index)

    results, events, others = (
        [index for index, own in enumerate(roles) if own == role] for role in ("won", "event", "")
    )
    events = [index for index in events if events_in(index) - {None}]
    worded = [
        index
        for index in others
        if is_clean(index)
        if {Event.WIN, Event.LOSS} & {_EVENTS.get(one.strip().casefold()) for one in columns[index]}
    ]
    ranked = [*filter(is_clean, results + events + worded), *results, *events]
    places = {role: index for role, index in places.items() if role not in ("won", "event")}
    chosen = ranked[:1] + [index for index in events if index != ranked[0]]
    return places | dict(zip(("won", "event"), chosen, strict=False))
