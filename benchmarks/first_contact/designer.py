"""A designer who knows the truth, and answers by what the questions' pictures show."""

from scipy import ndimage

from benchmarks.first_contact.truth import Truth, selected
from levelsmith.core.levels.questions import Option, Question
from levelsmith.tiles.game.level_maps import own_map
from levelsmith.tiles.game.players.cells import Mask
from levelsmith.tiles.game.tile_game import Game


def near(mask: Mask) -> Mask:
    """Return the cells of a mask with those around them."""
    return ndimage.maximum_filter(mask, 3)


def choices_for(question: Question, game: Game, truth: Truth) -> list[str]:
    def shows(option: Option, selectors: list[dict[str, object]]) -> bool:
        if not option.cells:
            return False
        mask = selected(selectors, own_map(game, option.level))
        return sum(mask[cell] for cell in option.cells) > 0.7 * len(option.cells)

    if question.topic == "view":
        return [truth.facts["view"]]
    if question.topic == "goal":
        names = [
            next(
                (
                    option.name
                    for option in question.options
                    if option.name.split()[0] in deed.split("|")
                    and (not selectors or shows(option, selectors))
                ),
                "other",
            )
            for task in truth.key["goal"]
            for deed, selectors in task.items()
        ]
        return names if names and "other" not in names else ["other"]
    selectors = truth.key.get(question.topic, [])
    names = [option.name for option in question.options if shows(option, selectors)]
    return names[:1] if question.topic == "start" else names
