"""The forage game, written straight from its rules, to hold the fast simulator to."""

from collections import deque
from dataclasses import dataclass

DOWN_UP_RIGHT_LEFT = (1, 0), (-1, 0), (0, 1), (0, -1)
UP_DOWN_LEFT_RIGHT = (-1, 0), (1, 0), (0, -1), (0, 1)


@dataclass
class Player:
    kind: str
    cell: tuple
    health: int = 100
    food: int = 100
    water: int = 100
    score: int = 0

    @property
    def ground(self):
        return ".Fs#" if self.kind == "mountain" else ".Fs"


def around(cell, moves=DOWN_UP_RIGHT_LEFT):
    return [(cell[0] + down, cell[1] + right) for down, right in moves]


def distances(tiles, start, ground):
    found, queue = {start: 0}, deque([start])
    while queue:
        cell = queue.popleft()
        for other in around(cell):
            if other not in found and tiles.get(other, "?") in ground:
                found[other] = found[cell] + 1
                queue.append(other)
    return found


def wish(tiles, player):
    for goal, ground in ("F", player.ground), ("~", player.ground + "~"):
        away = distances(tiles, player.cell, ground)
        goals = [(steps, cell) for cell, steps in away.items() if tiles[cell] == goal and steps]
        if goals:
            steps, target = min(goals)
            back = distances(tiles, target, ground)
            return next(cell for cell in around(player.cell) if back.get(cell) == steps - 1)
    return player.cell


def play(rows, kinds, regrows, direction):
    """Each tick's players, and the outcome: a seat, or one more for a draw. Chance comes from the
    caller, as `regrows(tick, eaten_on, eater)` and `direction(tick, seat)`."""
    tiles = {(r, c): tile for r, row in enumerate(rows) for c, tile in enumerate(row)}
    players = [
        Player(kind, next(cell for cell in tiles if tiles[cell] == spawn))
        for kind, spawn in zip(kinds, "12345678", strict=False)
    ]
    tiles |= {player.cell: "." for player in players}
    eaten, history = {}, []
    while True:
        tick = len(history) + 1
        living = [(seat, player) for seat, player in enumerate(players) if player.health > 0]
        for seat, player in living:
            if player.kind == "random":
                ahead = around(player.cell, UP_DOWN_LEFT_RIGHT)[direction(tick, seat)]
            else:
                rests = player.kind == "handicap" and tick % 2 == 0
                ahead = player.cell if rests else wish(tiles, player)
            if tiles.get(ahead, "?") in player.ground:
                player.cell = ahead
            player.food, player.water = max(0, player.food - 10), max(0, player.water - 10)
            if not (player.food and player.water):
                player.health -= 10
            elif player.food >= 50 and player.water >= 50 and player.health < 100:
                player.health += 10
            if any(tiles.get(cell) == "~" for cell in around(player.cell)):
                player.water = 100
            if tiles[player.cell] == "F":
                player.food = 100
                player.score += 2 if player.kind == "double-food" else 1
        for seat, player in living:
            if tiles[player.cell] == "F":
                tiles[player.cell], eaten[player.cell] = "s", (tick, seat)
        history.append(
            [[*p.cell, p.health // 10, p.food // 10, p.water // 10, p.score] for p in players]
        )
        alive = [seat for seat, player in living if player.health > 0]
        full = [seat for seat in alive if players[seat].score >= 5]
        if winners := full if len(alive) > 1 else alive or [seat for seat, _ in living]:
            return history, winners[0] if len(winners) == 1 else len(players)
        for cell in tiles:
            if tiles[cell] == "s" and regrows(tick, *eaten[cell]):
                tiles[cell] = "F"
