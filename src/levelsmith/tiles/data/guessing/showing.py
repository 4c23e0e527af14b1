"""The picture that goes with a question: each option, marked in one of the game's levels."""

from functools import cache

from PIL import Image, ImageDraw, ImageFont

from levelsmith.core.files.pictures import BACKGROUND, contact_sheet
from levelsmith.core.levels.questions import Option, Question
from levelsmith.tiles.game.tile_game import Game
from levelsmith.tiles.render import draw

_AROUND = 4  # cells that are shown on each side of an option's first cell
_PANEL = 216  # pixels
_WIDEST_LEVEL = 900  # pixels
_COLUMNS = 4
_LONGEST_CAPTION = 36
_MARK = "#ffe234"
_HEADING = 30  # pixels


def picture_of(question: Question, game: Game) -> Image.Image:
    """Return a question's numbered options under its text, or a whole level if none has a place."""

    @cache
    def level_picture(name: str) -> Image.Image:
        return draw(game.level(name), game)

    shown = {number: option for number, option in enumerate(question.options, 1) if option.cells}
    if shown:
        size = game.art.shape[1]
        panels = [_panel(option, level_picture(option.level), size) for option in shown.values()]
        captions = [
            f"{number}  {option.text}"[:_LONGEST_CAPTION] for number, option in shown.items()
        ]
        sheet = contact_sheet(panels, captions, _COLUMNS)
    else:
        sheet = level_picture(list(game.grids)[len(game.grids) // 2])
        scale = _WIDEST_LEVEL / max(sheet.size)
        sides = max(1, round(sheet.width * scale)), max(1, round(sheet.height * scale))
        sheet = sheet.resize(sides, Image.Resampling.BOX)
    page = Image.new("RGB", (max(sheet.width, 2 * _PANEL), sheet.height + _HEADING), BACKGROUND)
    page.paste(sheet, (0, _HEADING))
    ImageDraw.Draw(page).text((8, 7), question.text, "white", ImageFont.load_default(15))
    return page


def _panel(option: Option, level: Image.Image, size: int) -> Image.Image:
    """Return the part of a level around an option's first cell, with its cells outlined."""
    count = 2 * _AROUND + 1
    top, left = (
        max(0, min(index - _AROUND, side // size - count))
        for index, side in zip(option.cells[0], level.size[::-1], strict=True)
    )
    part = level.crop((left * size, top * size, (left + count) * size, (top + count) * size))
    panel = part.resize((_PANEL, _PANEL), Image.Resampling.BOX)
    pen = ImageDraw.Draw(panel)
    step = _PANEL // count
    for colour, margin in ("black", 1), (_MARK, 0):
        for row, column in option.cells:
            x, y = (column - left) * step, (row - top) * step
            pen.rectangle(
                (x - margin, y - margin, x + step + margin, y + step + margin), None, colour, 2
            )
    return panel
