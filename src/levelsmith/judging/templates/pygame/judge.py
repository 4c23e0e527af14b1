"""A judge for a pygame game. It plays Updraft, until you put your own game in its place.

It needs the Python that your game runs in, and the two levelsmith_*.py files beside it.
"""

from levelsmith_pygame import PygameJudge, pygame  # first, as it takes over the clock and the keys

# isort: split
# If your game lies elsewhere, add its folder to sys.path, and os.chdir to where it expects to run.
# If importing its main file would start it, use levelsmith_pygame.definitions_in("main.py").
import updraft
from levelsmith_judge import serve


class Judge(PygameJudge):
    frames_a_second = 60
    buttons = {"left": pygame.K_LEFT, "right": pygame.K_RIGHT, "jump": pygame.K_SPACE}
    # What the search may hold down. The fewer these are, the quicker it is.
    actions = ["", "left", "right", "jump", "left+jump", "right+jump"]

    def begin(self, path):
        """Load the level as the game does. An exception here means that the game refuses it."""
        self.level = updraft.Level(path)

    def frame(self):
        """Run one frame. Drawing and decoration only slow the search, so leave them out."""
        self.level.update()

    def look(self):
        """Report on the game. You may add `goal`, `health`, and a `state` such as the keys held."""
        x, y = self.level.player.rect.center
        return {
            "won": self.level.is_won,
            "lost": self.level.is_lost,
            "position": (y / updraft.TILE, x / updraft.TILE),
        }

    # To refuse a level that loads and is still wrong, add a method such as this:
    #
    # def load(self, path):
    #     self.reset(path, 0)
    #     if the_start_is_in_a_wall:
    #         return "its start is in a wall", [(row, column)]


serve(Judge())
