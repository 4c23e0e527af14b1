"""A model variant: each column is one that follows the same column in the game's own levels."""

from collections import defaultdict
from itertools import pairwise

from levelsmith.extend import Map, Proposer

END = 4  # columns at each end, which hold the start and the goal
DRAFTS = 8


class ColumnChain(Proposer[Map]):
    def __init__(self, order):
        self.width = order.size[0]
        self.examples = [list(zip(*level.rows, strict=True)) for level in order.examples]
        self.followers = defaultdict(list)
        for columns in self.examples:
            for column, follower in pairwise(columns[:-END]):
                self.followers[column].append(follower)

    def propose(self, rng):
        return [self.level(rng) for _ in range(DRAFTS)]

    def level(self, rng):
        example = self.examples[rng.integers(len(self.examples))]
        columns = example[:END]
        while len(columns) < (self.width or len(example)) - END:
            choices = self.followers[columns[-1]] or example[END:-END]
            columns.append(choices[rng.integers(len(choices))])
        columns += example[-END:]
        return Map.from_rows(["".join(row) for row in zip(*columns, strict=True)])
