"""Godot's tiles as the sheets of a project, which all of a game's tilesets share."""

import re
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
from PIL import Image

from levelsmith.maps.drawing import colour_of
from levelsmith.maps.godot.building import SceneBuilder
from levelsmith.maps.godot.documents import Section
from levelsmith.maps.godot.files import ProjectFiles
from levelsmith.maps.godot.looks import Look, look_of, tile_picture
from levelsmith.maps.godot.nodes import Tree, pair_of
from levelsmith.maps.godot.textures import asset_of
from levelsmith.maps.godot.tilesets import Tile
from levelsmith.maps.map import Stamp
from levelsmith.maps.project import COLLISION, Project, Sheet

_ROW = 4096  # tile numbers in a row of an atlas whose tiles have pictures of their own
_OF_A_TILE = re.compile(r"\d+:\d+/|scenes/")


def stamp_of(tile: Tile, files: ProjectFiles, tree: Tree) -> Stamp:
    """Return a tile's stamp, on no layer yet. The project gains its sheet and the tile."""
    project = files.project
    if tile.scene:
        return _stamp_of_scene(tile, files, tree)
    picture = tile_picture(tile, files)
    if picture is None:
        project.leave_out("pictures of tiles that are missing, or that only Godot can draw")
        width, height = map(int, tile.source.region)
        picture = Image.new("RGBA", (width, height), colour_of(f"{tile.sheet} {tile.at}"))
    sheet = project.sheets.get(tile.sheet) or _new_sheet(tile, picture.size, files)
    columns = project.grid_of(sheet)[0] if sheet.image else _ROW
    number = tile.at[1] * columns + tile.at[0]
    assert sheet.godot
    if str(number) not in sheet.godot["tiles"]:
        corner = np.divide(picture.size, 2) + pair_of(tile.value("texture_origin"))
        shapes = [[(points + corner).tolist(), True] for points in tile.polygons.values()]
        own = {str(number): {"at": tile.at, "values": _values_of(tile)}}
        layers = [] if shapes else files.names_of_layers(tile.passable_layers)
        properties = dict.fromkeys(layers, True) | tile.properties
        sheet = replace(  # as the project's earlier copies share it
            sheet,
            properties=sheet.properties | {str(number): properties},
            shapes=sheet.shapes | ({str(number): shapes} if shapes else {}),
            godot=sheet.godot | {"tiles": sheet.godot["tiles"] | own},
        )
        if not sheet.image:
            sheet.images = sheet.images | {str(number): project.add_picture(sheet.name, picture)}
    project.sheets[tile.sheet] = sheet
    return Stamp("", tile.sheet, number)


def _new_sheet(tile: Tile, size: tuple[int, int], files: ProjectFiles) -> Sheet:
    """Return a sheet with no tiles yet. It is a grid on the atlas, if that draws them rightly."""
    section, file = tile.source.resource
    texture = files.resource(section.value("texture"), file)
    stem = PurePosixPath(texture.section.attribute("path") if texture else "").stem
    cell = files.project.size
    right, down = pair_of(tile.value("texture_origin"))
    sheet = Sheet(section.value("resource_name") or stem or "tiles", size)
    # Godot draws a tile about its cell's middle, and we draw it from the bottom left.
    sheet.offset = round((cell - size[0]) / 2 - right), round((size[1] - cell) / 2 - down)
    margins, gaps = (pair_of(section.value(key)) for key in ("margins", "separation"))
    is_a_grid = size == tile.source.region and margins[0] == margins[1] and gaps[0] == gaps[1]
    if is_a_grid and not tile.at[2]:
        sheet.image = asset_of(texture, files)
        sheet.margin, sheet.spacing = int(margins[0]), int(gaps[0])
    if sheet.image:  # a tile may reach beyond its picture
        sides = np.subtract(files.project.image(sheet.image).size, sheet.margin)
        columns, rows = np.ceil(sides / np.add(size, sheet.spacing)).astype(int).tolist()
        sheet.grid = columns, rows
    sheet.godot = {"source": _bare_source(tile), "tiles": {}}
    return sheet


def _bare_source(tile: Tile) -> str:
    """Return the text of a tile's source without its tiles, for a tileset that lacks it."""
    section, file = tile.source.resource
    values = {key: raw for key, raw in section.values.items() if not _OF_A_TILE.match(key)}
    if tile.scene:
        values["scenes/1/scene"] = tile.own_values["scene"]
    builder = SceneBuilder()
    bare = Section("resource", {"type": section.attributes["type"]}, values)
    builder.sections.append(builder.adopted(bare, file))
    return builder.text


def _values_of(tile: Tile) -> dict[str, str]:
    """Return the lines that define a tile in its source, but for those that need a resource."""
    column, row, alternative = tile.at
    start = f"{column}:{row}"
    values = {f"{start}/{key}": raw for key, raw in tile.shared_values.items()}
    values[f"{start}/0"] = "0"
    for key, raw in tile.own_values.items():
        if "Resource(" not in raw:
            values[f"{start}/{alternative}/{key}".removesuffix("/")] = raw
    return values


def _stamp_of_scene(tile: Tile, files: ProjectFiles, tree: Tree) -> Stamp:
    project = files.project
    if tile.sheet not in project.sheets:
        file = tile.source.resource.file
        instance = Section("node", {"instance": tile.own_values["scene"]})
        look = look_of(tree.new_node(instance, file), (1, 1), files)
        name = PurePosixPath(tile.scene).stem
        if look.picture is None:
            size = project.size
            marker = Image.new("RGBA", (size, size), (*colour_of(name), 128))
            look = Look((-size / 2, -size / 2, size, size), marker, look.colliders)
        sheet = sheet_of_look(name, look, project, tile.mask)
        left, top, _, height = look.box
        sheet.offset = round(project.size / 2 + left), round(top + height - project.size / 2)
        sheet.properties["0"]["class"] = name
        if not sheet.shapes:  # so that a thing which stops nobody lies in its own cell
            cell = [[0, 0], [1, 0], [1, 1], [0, 1]]
            corners = (np.subtract(cell, 0.5) * project.size - (left, top)).tolist()
            sheet.shapes["0"] = [[corners, True]]
        sheet.godot = {
            "source": _bare_source(tile),
            "tiles": {"0": {"at": (0, 0, 1), "values": {}}},
        }
        project.sheets[tile.sheet] = sheet
    return Stamp("", tile.sheet, 0)


def sheet_of_look(name: str, look: Look, project: Project, mask: int) -> Sheet:
    """Return a sheet whose only tile is a node's picture, with the shapes that stop the player."""
    assert look.picture
    sheet = Sheet(name, look.picture.size, images={"0": project.add_picture(name, look.picture)})
    sheet.properties["0"] = collision_of(look, mask)
    left, top, _, _ = look.box
    blocking = [one.shape.moved(-left, -top) for one in look.colliders if one.stops & mask]
    if blocking:
        sheet.shapes["0"] = [[list(map(list, shape.points)), True] for shape in blocking]
    return sheet


def collision_of(look: Look, mask: int) -> dict[str, object]:
    """Return the properties that say how a node stops the player, if it does."""
    blocking = [collider for collider in look.colliders if collider.stops & mask]
    if not blocking:
        return {}
    is_one_way = all(collider.is_one_way for collider in blocking)
    return {COLLISION: True, "one_way": True} if is_one_way else {COLLISION: True}
