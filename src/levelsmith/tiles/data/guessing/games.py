"""Working out what a game's kinds mean and how it is played, where its description does not say."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from levelsmith.maps.grids.tables import NO_TILE
from levelsmith.maps.map import Map
from levelsmith.maps.project import Project
from levelsmith.tiles.data.guessing.answers import told_by
from levelsmith.tiles.data.guessing.census import Census, census_of_maps, census_of_symbols, name_of
from levelsmith.tiles.data.guessing.readings import Findings, weigh
from levelsmith.tiles.data.guessing.rules import with_rules
from levelsmith.tiles.data.guessing.settling import settled_entries
from levelsmith.tiles.data.guessing.symbols import guess_roles
from levelsmith.tiles.game.description import Description, Entry, Role
from levelsmith.tiles.game.tile_game import Game

UNKNOWN_ANSWERS = "Answers that name no kind"


def unknown_answers(game: Game) -> set[str]:
    """Return the quoted names in a game's answers that none of its kinds has."""
    found = (line.partition(f"{UNKNOWN_ANSWERS}: ")[2] for line in game.findings)
    return {name for names in found if names for name in names.split(", ")}


def _findings(census: Census, given: Description) -> Findings:
    return weigh(census, told_by(given, census))


def _finished(game: Game, findings: Findings) -> Game:
    if unknown := findings.told.unknown:
        names = ", ".join(map(repr, dict.fromkeys(unknown)))
        game = replace(game, findings=(*game.findings, f"{UNKNOWN_ANSWERS}: {names}"))
    return with_rules(game, findings)


def understood_maps(
    project: Project,
    maps: Mapping[str, Map],
    given: Description,
    game_of: Callable[[Sequence[Entry], Sequence[Entry]], Game],
) -> Game:
    """Return the game of an editor's maps.

    `game_of` builds it from all the settled entries, and those that differ from their own words.
    """
    if not given.guess_rules or given.room or (given.movement and not given.movement.view):
        return game_of((), ())
    findings = _findings(census_of_maps(project, maps, given), given)
    entries = settled_entries(findings)
    changed = [entry for kind, entry in entries.items() if kind.parent or entry != kind.entry]
    return _finished(game_of(list(entries.values()), changed), findings)


def understood_symbols(game: Game) -> Game:
    """Return a game of symbols with roles and rules, if it has none."""
    given = game.description
    if given.movement or not given.guess_rules or given.room:
        return game
    levels = {name: game.symbols[grid] for name, grid in game.grids.items()}
    legend = dict(given.legend)
    guessed = []
    if not given.has_role(Role.SOLID):
        empty = next((symbol for symbol, entry in legend.items() if entry.id == NO_TILE), None)
        for symbol, roles in guess_roles(list(levels.values()), empty).items():
            if not legend[symbol].role & ~Role.EMPTY:
                legend[symbol] = legend[symbol].model_copy(update={"roles": roles})
                guessed.append(symbol)
    census = census_of_symbols(levels, given.model_copy(update={"legend": legend}), guessed)
    findings = _findings(census, given)
    settled = {kind.name: entry for kind, entry in settled_entries(findings).items()}
    for symbol, entry in legend.items():
        if (new := settled.get(name_of(symbol, entry))) and new.role != entry.role:
            roles = tuple(str(flag.name).lower() for flag in new.role)
            legend[symbol] = entry.model_copy(update={"roles": roles, "turn": new.turn})
    described = replace(game, description=given.model_copy(update={"legend": legend}))
    return _finished(described, findings)
