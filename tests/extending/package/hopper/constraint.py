"""Nothing may hurt the player in a level's first columns."""

from levelsmith.extend import Constraint, Fault, Map

CALM_COLUMNS = 20


class CalmStart(Constraint[Map]):
    def __init__(self, game):
        self.hazards = {
            symbol for symbol, kind in game.legend.items() if "hazard" in kind.affordances
        }

    def test(self, level):
        cells = [
            (row, column)
            for row, text in enumerate(level.rows)
            for column, symbol in enumerate(text[:CALM_COLUMNS])
            if symbol in self.hazards
        ]
        return Fault("it has a hazard near its start", cells) if cells else None
