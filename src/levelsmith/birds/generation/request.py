"""What a designer can ask of the Science Birds generator."""

from levelsmith.core.requests import Request, option

MOST_PIGS = 30


class LevelRequest(Request):
    """Make new levels, each shown to stand and won by the agent."""

    pigs: int | None = option(None, "Exactly this many.", ge=1, le=MOST_PIGS)
