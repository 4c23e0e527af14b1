"""A judge that is a Gymnasium environment. It is a maze, until you put your own in its place.

Your environment needs discrete actions, and must load the level that `reset` is given in `options`.
"""

from pathlib import Path

import gymnasium
from levelsmith_judge import serve

MOVES = {"up": (-1, 0), "down": (1, 0), "left": (0, -1), "right": (0, 1)}


class Maze(gymnasium.Env):
    # All of these are optional. A real-time game also gives "frames_a_second".
    metadata = {
        "actions": list(MOVES),  # their names, in order
        "whole_state": True,  # the observation tells all, so a search may prove a level impossible
    }
    action_space = gymnasium.spaces.Discrete(len(MOVES))
    observation_space = gymnasium.spaces.MultiDiscrete([1000, 1000])

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        rows = Path(options["level"]).read_text().split()
        self.rows = tuple(rows)
        (self.place,) = [(y, row.index("@")) for y, row in enumerate(rows) if "@" in row]
        return self.place, self.info()

    def step(self, action):
        down, right = list(MOVES.values())[action]
        row, column = self.place[0] + down, self.place[1] + right
        is_inside = 0 <= row < len(self.rows) and 0 <= column < len(self.rows[0])
        if is_inside and self.rows[row][column] != "#":
            self.place = row, column
        info = self.info()
        is_over = self.rows[self.place[0]][self.place[1]] in "F^"
        return self.place, float(info["won"]), is_over, False, info

    def info(self):
        """Say whether the game is won, and where the player's middle is, as a row and a column."""
        row, column = self.place
        return {"won": self.rows[row][column] == "F", "position": (row + 0.5, column + 0.5)}


serve(Maze())
