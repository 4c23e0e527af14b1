"""The legend entries by which a game is played under its best reading."""

from levelsmith.tiles.data.guessing.census import Kind
from levelsmith.tiles.data.guessing.ends import Task
from levelsmith.tiles.data.guessing.readings import Findings
from levelsmith.tiles.game.description import Entry, Role
from levelsmith.tiles.game.reading import words

_ENDS = Role.SPAWN | Role.GOAL
_FEWEST_LEVELS = 2  # for a count to be the same in all of them


def settled_entries(findings: Findings) -> dict[Kind, Entry]:
    """Return the entry of each kind, and of each tile that means something else than its layer."""
    entries = {}
    for kind in findings.census.kinds:
        entry = entries[kind] = _entry_of(kind, findings, _usual_entry(kind, findings))
        for own in kind.ids:
            usual = entry.model_copy(update={"name": own.name})
            singled_out = _entry_of(own, findings, usual)
            if singled_out.role != usual.role or _is_a_piece(own, kind):
                entries[own] = singled_out
    return entries


def _is_a_piece(tile: Kind, layer: Kind) -> bool:
    """Tell whether every level has a tile just once, mostly with none of its layer beside it."""
    if len(tile.counts) < _FEWEST_LEVELS or (tile.counts != 1).any():
        return False
    is_alone = [
        mask[max(0, row - 1) : row + 2, max(0, column - 1) : column + 2].sum() == 1
        for mask, ((row, column),) in zip(layer.masks, tile.spots, strict=True)
    ]
    return 2 * sum(is_alone) > len(is_alone)


def _as(kind: Kind, sense: Entry) -> Entry:
    return sense.model_copy(update={"name": kind.name, "id": kind.entry.id})


def _with_role(entry: Entry, role: Role, **changes: object) -> Entry:
    roles = tuple(str(flag.name).lower() for flag in role)
    return entry.model_copy(update={"roles": roles, **changes})


def _usual_entry(kind: Kind, findings: Findings) -> Entry:
    """Return what a kind is, unless the reading has a part for it."""
    if kind.source == "given":
        return kind.entry
    is_split = any(own in findings.solidity for own in kind.ids) and kind not in findings.solidity
    is_a_world_exit = kind.role & Role.GOAL and Task("join") in findings.best.goal
    if is_split or (kind.role & _ENDS and not is_a_world_exit):
        return _as(kind, words.DOOR if kind.role & Role.DOOR else words.SCENERY)
    return _as(kind, words.PICKUP) if _looks_like_loot(kind, findings) else kind.entry


def _looks_like_loot(kind: Kind, findings: Findings) -> bool:
    """Tell whether a kind is a small unknown object in the open, which holds no settings."""
    if kind.source != "nothing" or kind not in findings.things or kind.holds_settings:
        return False
    return kind.share_inside(findings.census.union(findings.best.solids)) < 0.5


def _entry_of(kind: Kind, findings: Findings, entry: Entry) -> Entry:
    best, told = findings.best, findings.told
    if kind in best.start:
        return entry if entry.role & Role.SPAWN else _as(kind, words.START)
    for turn, task in enumerate(best.goal):
        if kind not in task.kinds:
            continue
        if task.deed == "reach" and turn == len(best.goal) - 1:
            return kind.entry if kind.role & Role.GOAL else _as(kind, words.GOAL)
        if task.deed != "defeat" and not entry.role & (Role.REWARD | Role.KEY):
            entry = _as(kind, words.PICKUP)
        return _with_role(entry, entry.role & ~Role.EMPTY | Role.NEEDED, turn=turn)
    if kind in best.solids and not entry.role & Role.SOLID:
        entry = _as(kind, words.SOLID)
    elif kind in findings.solidity and kind not in best.solids and entry.role & Role.SOLID:
        entry = _as(kind, words.SCENERY)
    is_harmful = entry.role & (Role.DEADLY | Role.ENEMY)
    if told.hazards.get(kind) and not is_harmful:
        entry = _as(kind, words.ENEMY if kind.objects and kind.is_loose else words.DEADLY)
    elif told.hazards.get(kind) is False and is_harmful:
        entry = _as(kind, words.PICKUP if kind.is_loose else words.SCENERY)
    if told.own.get(kind):
        entry = _with_role(entry, entry.role & ~Role.EMPTY | Role.OWN)
    elif kind in told.own or kind in told.solids:
        entry = _with_role(entry, entry.role & ~Role.OWN) if entry.role & Role.OWN else entry
    return entry
