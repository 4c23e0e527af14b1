"""The match-3 rules on a dict of cells, written for reading and not for speed.

It draws its random numbers in the simulator's order, so that both play the very same games.
"""


class Dice:
    def __init__(self, seed):
        self.state = int(seed)

    def below(self, count):
        self.state = (self.state * 6364136223846793005 + 1442695040888963407) % 2**64
        return (self.state >> 32) * count >> 32


class PlainGame:
    def __init__(self, rows, game, seed):
        self.rows, self.game, self.dice = rows, game, Dice(seed)
        self.cells = [
            (row, column)
            for column in range(len(rows[0]))
            for row in range(len(rows))
            if rows[row][column] == "."
        ]
        self.board = {}
        self.events = []
        self.reshuffles = 0

    def play(self):
        """The number of moves, which is one over the most allowed if the game is lost."""
        lost, cleared = self.game.max_moves + 1, 0
        if not any(self.deal() for _ in range(self.game.shuffles + 1)):
            return lost
        self.note("dealt")
        for move in range(1, self.game.max_moves + 1):
            if not self.legal_swaps():
                pieces = [self.board[cell] for cell in self.cells]
                if not any(self.shuffle(pieces) for _ in range(self.game.shuffles)):
                    return lost
                self.reshuffles += 1
                self.note("shuffled")
            self.swap(*self.choose())
            self.note("swapped")
            while matched := self.matches():
                self.note("lined_up")
                cleared += sum(self.board[cell] == 0 for cell in matched)
                for cell in self.cells:
                    if cell in matched:
                        self.remove(*cell)
                self.note("landed")
                if cleared >= self.game.goal:
                    return move
        return lost

    def note(self, event):
        self.events.append((event, dict(self.board)))

    def completes_line(self, row, column, colour):
        above = self.board.get((row - 1, column)), self.board.get((row - 2, column))
        left = self.board.get((row, column - 1)), self.board.get((row, column - 2))
        return (colour, colour) in (above, left)

    def deal(self):
        for cell in self.cells:
            colour = self.dice.below(self.game.colours)
            while self.completes_line(*cell, colour):
                colour = self.dice.below(self.game.colours)
            self.board[cell] = colour
        return bool(self.legal_swaps())

    def shuffle(self, pieces):
        for laid, cell in enumerate(self.cells):
            left = len(pieces) - laid
            start = self.dice.below(left)
            places = [laid + (start + passed) % left for passed in range(left)]
            fitting = [at for at in places if not self.completes_line(*cell, pieces[at])]
            if not fitting:
                return False
            pieces[laid], pieces[fitting[0]] = pieces[fitting[0]], pieces[laid]
            self.board[cell] = pieces[laid]
        return bool(self.legal_swaps())

    def matches(self):
        matched = set()
        for row, column in self.cells:
            for down, right in (0, 1), (1, 0):
                line = [(row + step * down, column + step * right) for step in range(3)]
                if len({self.board.get(cell) for cell in line}) == 1:
                    matched.update(line)
        return matched

    def swap(self, one, other):
        self.board[one], self.board[other] = self.board[other], self.board[one]

    def legal_swaps(self):
        """Each swap that lines something up, with its score."""
        swaps = []
        for column in range(len(self.rows[0])):
            for down, right in (0, 1), (1, 0):
                for row in range(len(self.rows)):
                    pair = (row, column), (row + down, column + right)
                    if all(cell in self.board for cell in pair):
                        self.swap(*pair)
                        score = sum(10 if self.board[cell] == 0 else 1 for cell in self.matches())
                        self.swap(*pair)
                        if score:
                            swaps.append((pair, score))
        return swaps

    def choose(self):
        swaps = self.legal_swaps()
        if self.game.bot == "greedy":
            best = max((score, pair[0][0]) for pair, score in swaps)
            swaps = [(pair, score) for pair, score in swaps if (score, pair[0][0]) == best]
        return swaps[self.dice.below(len(swaps))][0]

    def remove(self, row, column):
        """Pieces above fall one place, through gaps; a new one enters under a block or on top."""
        for above in range(row - 1, -1, -1):
            if self.rows[above][column] == "#":
                break
            if self.rows[above][column] == ".":
                self.board[row, column] = self.board[above, column]
                row = above
        self.board[row, column] = self.dice.below(self.game.colours)
