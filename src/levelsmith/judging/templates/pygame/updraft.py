"""Updraft: reach the flag. A fan blows you far higher than you can jump.

Play a level with `python updraft.py updraft-levels/1.txt`, by the arrow keys and the space bar.
"""

import sys
from pathlib import Path

import pygame

TILE = 24  # pixels
WALK, JUMP, GRAVITY, LIFT = 3, 8, 0.5, 4  # pixels and frames
GUST = 8  # tiles that a fan's air reaches
COLOURS = {"#": "#5b4636", "W": "#3aa7c9", "^": "#d9453d", "F": "#f2c230"}


class Player(pygame.sprite.Sprite):
    def __init__(self, cell):
        super().__init__()
        self.rect = pygame.Rect(0, 0, 14, 20)
        self.rect.midbottom = cell.midbottom
        self.fall = 0.0  # pixels a frame
        self.is_standing = True

    def update(self, walls, gusts):
        keys = pygame.key.get_pressed()
        self.move(WALK * (keys[pygame.K_RIGHT] - keys[pygame.K_LEFT]), 0, walls)
        self.fall = min(self.fall + GRAVITY, 10)
        if keys[pygame.K_SPACE] and self.is_standing:
            self.fall = -JUMP
        if self.rect.collidelist(gusts) >= 0:
            self.fall = min(self.fall, -LIFT)
        is_stopped = self.move(0, round(self.fall) or 1, walls)
        self.is_standing = is_stopped and self.fall > 0
        if is_stopped:
            self.fall = 0.0

    def move(self, right, down, walls):
        """Move as far as the walls allow, and tell whether one was in the way."""
        self.rect.move_ip(right, down)
        hits = [walls[index] for index in self.rect.collidelistall(walls)]
        for wall in hits:
            if right:
                self.rect.x = wall.left - self.rect.width if right > 0 else wall.right
            else:
                self.rect.y = wall.top - self.rect.height if down > 0 else wall.bottom
        return bool(hits)


class Level:
    def __init__(self, path):
        self.rows = Path(path).read_text().split()
        if len(self.cells("@")) != 1 or not self.cells("F"):
            raise ValueError("a level needs one start and a flag")
        self.area = pygame.Rect(0, 0, TILE * len(self.rows[0]), TILE * len(self.rows))
        self.walls = self.cells("#W")
        self.spikes = [cell.inflate(-8, -10).move(0, 5) for cell in self.cells("^")]
        self.flags = self.cells("F")
        self.gusts = [self.gust_over(fan) for fan in self.cells("W")]
        self.player = Player(self.cells("@")[0])
        self.is_won = self.is_lost = False

    def cells(self, symbols):
        return [
            pygame.Rect(column * TILE, row * TILE, TILE, TILE)
            for row, line in enumerate(self.rows)
            for column, symbol in enumerate(line)
            if symbol in symbols
        ]

    def gust_over(self, fan):
        """Return the air that a fan moves, which ends at the first wall."""
        gust = pygame.Rect(fan.left, fan.top - GUST * TILE, TILE, GUST * TILE)
        top = max([gust.top] + [wall.bottom for wall in self.walls if wall.colliderect(gust)])
        return pygame.Rect(fan.left, top, TILE, fan.top - top)

    def update(self):
        body = self.player.rect
        self.player.update(self.walls, self.gusts)
        body.x = min(max(body.x, 0), self.area.width - body.width)
        self.is_won = body.collidelist(self.flags) >= 0
        self.is_lost = body.top > self.area.bottom or body.collidelist(self.spikes) >= 0

    def draw(self, screen):
        screen.fill("#cfe8ef")
        for gust in self.gusts:
            screen.fill("#eef9fc", gust)
        for symbol, colour in COLOURS.items():
            for shape in self.spikes if symbol == "^" else self.cells(symbol):
                screen.fill(colour, shape)
        screen.fill("#232946", self.player.rect)


def main(path):
    pygame.init()
    level = Level(path)
    screen = pygame.display.set_mode(level.area.size)
    clock = pygame.time.Clock()
    while not level.is_won and not pygame.event.get(pygame.QUIT):
        level = Level(path) if level.is_lost else level
        level.update()
        level.draw(screen)
        pygame.display.flip()
        clock.tick(60)


if __name__ == "__main__":
    main(sys.argv[1])
