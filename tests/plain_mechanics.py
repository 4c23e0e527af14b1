"""The rules of match-3's mechanics, written plainly, on a board that maps each cell to a name."""

from itertools import product

STEPS = {"v": (1, 0), "^": (-1, 0), "<": (0, -1), ">": (0, 1)}
COLOURS = "red", "green", "blue", "amber", "violet"
NEW = "new"  # a piece that has just entered, whose colour is chance


def moved(cell, step):
    return cell[0] + step[0], cell[1] + step[1]


def beside(cell):
    return [moved(cell, step) for step in STEPS.values()]


def matches(board, with_squares=False):
    """Return the cells of every line of three, and of every square if those count."""
    shapes = [[(0, 0), (0, 1), (0, 2)], [(0, 0), (1, 0), (2, 0)]]
    shapes += [[(0, 0), (0, 1), (1, 0), (1, 1)]] * with_squares
    matched = set()
    for cell, shape in product(board, shapes):
        cells = [moved(cell, step) for step in shape]
        if board[cell] in COLOURS and all(board.get(other) == board[cell] for other in cells):
            matched.update(cells)
    return matched


def legal_swaps(board, with_squares=False, walls=()):
    swaps = set()
    for cell, step in product(board, [(0, 1), (1, 0)]):
        other = moved(cell, step)
        if board[cell] in COLOURS and board.get(other) in COLOURS and (cell, other) not in walls:
            swapped = board | {cell: board[other], other: board[cell]}
            if matches(swapped, with_squares):
                swaps.add((cell, other))
    return swaps


def hits(board, keys):
    """Return the matches, and the blockers beside them that take any colour or theirs."""
    matched = matches(board)
    return matched | {
        other
        for cell in matched
        for other in beside(cell)
        if ":" in board.get(other, "")
        if keys.get(board[other].partition(":")[0], board[cell]) == board[cell]
    }


def after_falling(board, gone, onward, entries):
    """Move pieces one cell at a time until none can. `onward` maps a cell to the next."""
    board = board | dict.fromkeys(gone)
    while True:
        before = dict(board)
        for cell, target in onward.items():
            if board[target] is None:
                board[cell], board[target] = None, board[cell]
        board |= {cell: NEW for cell in entries if board[cell] is None}
        if board == before:
            return board


def after_belts(board, belts):
    """Each belt is a list of cells. The last one's piece goes round to the first."""
    return board | {
        cell: board[belt[index - 1]] for belt in belts for index, cell in enumerate(belt)
    }


def nests(board, name):
    """Return the plain pieces beside the blockers of a name."""
    own = [cell for cell in board if board[cell].startswith(f"{name}:")]
    return {other for cell in own for other in beside(cell) if board.get(other) in COLOURS}


def points(board, hit, step):
    """A piece earns 20 and a broken blocker 60, times the number of the step in its turn."""
    earned = (20 * (board[cell] in COLOURS) + 60 * board[cell].endswith(":1") for cell in hit)
    return step * sum(earned)
