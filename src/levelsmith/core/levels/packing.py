"""A level's place in a pack."""

from typing import NamedTuple


class PackPlace(NamedTuple):
    """The `number` of a level, from 1, in a pack of so many `levels`."""

    number: int
    levels: int
    is_one_game: bool = True  # whether all of them are of the same game

    def stem_for(self, game: str) -> str:
        """Return the name of the level's files, without their suffixes."""
        name = "level" if game.startswith("level") else game
        digits = max(3, len(str(self.levels)))
        return f"{name}-{self.number:0{digits}d}"
