"""Each rule and each combination on a hand-made board, as rare ones do not show in averages."""

import numpy as np
import pytest
from boards import attempt, cells, level

from levelsmith import InputError
from levelsmith.match3 import Attempt
from levelsmith.match3.game import board
from levelsmith.match3.game.json_text import piece_names
from levelsmith.match3.game.rules import JUICY_MATCH, Rules, built_in

JUICY = built_in(JUICY_MATCH)
ROW, COLUMN = {(3, x) for x in range(7)}, {(y, 3) for y in range(7)}


def first_step(game, dragged, other):
    """The cells that the swap hits, and the board once they have gone."""
    _, hit, landed, *_ = game.swap(dragged, other)
    return set(hit.cells), landed


def piece(frame, row, column):
    return piece_names(frame.layers, JUICY)[row][column]


def pair(letters):
    return "....... " * 3 + f"..{letters}... " + "....... " * 3


def box(top, left, height, width):
    return {(top + y, left + x) for y in range(height) for x in range(width)}


def changed(**changes):
    return Rules.parse(JUICY.model_dump() | changes)


@pytest.mark.parametrize(
    ("tile", "swap", "made", "place"),
    [
        ("..... ..... ..h.. hh.h.", ((2, 2), (3, 2)), "column-stripe", (3, 2)),
        ("..... ..... .h... h.hh.", ((2, 1), (3, 1)), "column-stripe", (3, 1)),
        ("h.... h.... .h... h....", ((2, 1), (2, 0)), "row-stripe", (3, 0)),
        ("..... ..... ..h.. hh.hh", ((2, 2), (3, 2)), "colour-bomb", (3, 2)),
        ("..... .h... .h... h.hh.", ((3, 0), (3, 1)), "bomb", (3, 1)),
        ("..h.. .h.h. ..h.. ..h..", ((0, 2), (1, 2)), "bomb", (3, 2)),
    ],
)
def test_each_shape_makes_its_special_in_its_place(tile, swap, made, place):
    _, landed = first_step(attempt(tile), *swap)
    specials = np.isin(landed.layers[board.PIECE], range(board.ROW_STRIPE, board.CARGO))
    assert (np.argwhere(specials).tolist(), piece(landed, *place)) == ([list(place)], made)


def test_a_square_is_nothing():
    game = attempt("....h hh... h.h.. ....h ...h. ....h")
    assert ((2, 1), (2, 2)) not in game.legal_swaps != []


@pytest.mark.parametrize(("special", "blast"), [("R", ROW), ("C", COLUMN), ("E", box(2, 2, 3, 3))])
def test_a_special_in_a_line_fires(special, blast):
    game = attempt("....... " * 2 + f".h..... ..h{special}... " + "....... " * 3)
    assert first_step(game, (2, 1), (3, 1))[0] == blast | box(3, 1, 1, 3)


def test_blasts_chain_at_once():
    game = attempt("....... " * 2 + ".h..... ..hR..C " + "....... " * 3)
    assert first_step(game, (2, 1), (3, 1))[0] == ROW | box(0, 6, 7, 1)


@pytest.mark.parametrize(
    ("letters", "hit"),
    [
        ("RR", ROW | COLUMN),
        ("CC", ROW | COLUMN),
        ("RC", ROW | COLUMN),
        ("EE", box(1, 1, 5, 5)),
        ("ER", box(2, 0, 3, 7) | box(0, 2, 7, 3)),
        ("CE", box(2, 0, 3, 7) | box(0, 1, 7, 3)),  # round the bomb's new cell
        ("II", box(0, 0, 7, 7)),
    ],
)
def test_a_combination_hits_its_cells(letters, hit):
    assert first_step(attempt(pair(letters)), (3, 2), (3, 3))[0] == hit


def test_a_cross_of_stripes_lies_where_the_dragged_piece_lands():
    assert first_step(attempt(pair("RC")), (3, 3), (3, 2))[0] == ROW | box(0, 2, 7, 1)


def test_a_colour_bomb_takes_a_colour_with_side_hits_but_none_from_the_swapped_piece():
    game = attempt("h1.... ...... .Ih... .1.... .....h", "cake 2")
    hit, landed = first_step(game, (2, 1), (2, 2))
    assert (hit, landed.collected) == (cells("##.... ...... .##... ...... .....#"), {"cake": 1})


def test_a_colour_bomb_with_a_bomb_makes_bombs_of_the_whole_colour():
    game = attempt("h...... ....... ....... ..IE... ....... ....... .....R.")
    expected = box(0, 0, 2, 2) | box(3, 2, 1, 2) | box(5, 4, 2, 3)
    assert first_step(game, (3, 2), (3, 3))[0] == expected


def test_a_colour_bomb_with_a_stripe_makes_stripes_that_run_either_way():
    found = set()
    for number in range(12):
        game = attempt("h...... " + pair("IR")[8:], first_seed=1000 * number)
        found.add(frozenset(first_step(game, (3, 2), (3, 3))[0] - box(3, 2, 1, 2)))
    assert found == {frozenset(box(0, 0, 1, 7)), frozenset(box(0, 0, 7, 1))}


def test_a_colour_bomb_in_a_blast_takes_all_of_one_colour_by_chance():
    tile, colours = "h...... ....... .h..... ..hR..I " + "....... " * 3, set()
    for number in range(12):
        _, hit, *_ = attempt(tile, first_seed=100 * number).swap((2, 1), (3, 1))
        (taken,) = {hit.colours[cell] for cell in set(hit.cells) - ROW}
        assert {tuple(at) for at in np.argwhere(hit.colours == taken)} <= set(hit.cells)
        colours.add(taken)
    assert len(colours) > 2


def test_two_colour_bombs_hit_each_blocker_once():
    game = attempt("3.00. ..09. .II.. d...c", "cookie 1")
    _, landed = first_step(game, (2, 1), (2, 2))
    assert [piece(landed, *at) for at in ((0, 0), (1, 3), (3, 0))] == ["cake:2", "pie:3", "candy:1"]


def test_a_line_hits_blockers_beside_it_once_and_a_blast_gives_no_side_hits():
    game = attempt("..h.... hh.c... 001.... 07..1..", "cake 2 cookie 1")
    hit, landed = first_step(game, (0, 2), (1, 2))
    assert landed.collected == {"cake": 1, "cookie": 1}
    assert (piece(landed, 3, 1), (3, 4) in hit) == ("pie:1", False)
    game = attempt("..h.... Rh..e.1 ....1..", "cake 2")
    assert first_step(game, (0, 2), (1, 2))[1].collected == {"cake": 1}  # across the hole


def test_a_lock_opens_by_a_line_through_it_and_its_piece_stays_and_does_not_fire():
    game = attempt("..h.. Rh... 1....", "lock 2 cherry 9 cake 1", lock="..... X..X. .....")
    _, landed = first_step(game, (0, 2), (1, 2))
    assert landed.collected == {"lock": 1, "cherry": 3, "cake": 0}
    assert (piece(landed, 1, 0), landed.layers[board.LOCK].sum()) == ("row-stripe", 1)


def test_locked_and_fixed_things_cannot_be_swapped_and_loose_ones_can():
    swap, other_move = ((0, 2), (1, 2)), " ..... ..h.. hh..."
    for thing, is_legal in ("c", True), ("d", True), ("x", True), ("1", False), ("w", False):
        assert (swap in attempt(f"..h.. hh{thing}..{other_move}").legal_swaps) == is_legal
    locked = attempt(f"..h.. hh...{other_move}", lock="..X.." + "." * 20)
    with pytest.raises(InputError, match="not a legal move"):
        locked.swap(*swap)


def test_ice_wears_under_cleared_pieces_and_not_under_a_removed_blocker():
    game = attempt("..h.. hh.c. .....", "ice 4", ices="..... nNnn. .....")
    _, landed = first_step(game, (0, 2), (1, 2))
    assert (landed.layers[board.ICE, 1].tolist(), landed.collected) == ([0, 1, 0, 1, 0], {"ice": 2})


@pytest.mark.parametrize(("row", "spread"), [("Nnnnn", 2), ("nnnNn", 0), ("N.nnn", 0)])
def test_honey_spreads_only_through_cleared_cells_from_a_cleared_one(row, spread):
    game = attempt("..h.. hh... .....", "honey 3", hone=f"..... {row} .....")
    assert first_step(game, (0, 2), (1, 2))[1].collected == {"honey": spread}


@pytest.mark.parametrize(("row", "taken"), [("nnnn.", 1), ("nNn..", 0)])
def test_a_shell_is_taken_when_its_own_sand_has_gone(row, taken):
    game = attempt(
        "..h.. hh... .....", "shell 1", sand=f"..... {row} .....", shel="..... H.... ....."
    )
    assert first_step(game, (0, 2), (1, 2))[1].collected == {"shell": taken}


def test_cargo_survives_a_blast_and_is_taken_on_an_exit():
    game = attempt("x.x.. C.... .h... h....", "starfish 2", entr="..... ..... ..... A.A..")
    _, landed = first_step(game, (2, 1), (2, 0))
    assert (piece(landed, 3, 0), game.collected) == ("starfish", {"starfish": 1})


def test_pieces_pass_through_pipes_which_break_lines():
    game = attempt("dc... ppp.. hh.h. ..h..", "candy 1")
    assert ((2, 2), (2, 3)) in game.legal_swaps
    _, landed = first_step(game, (2, 3), (2, 2))
    assert [piece(landed, 2, 0), piece(landed, 2, 1), piece(landed, 1, 0)] == [
        "candy:2",
        "cookie:1",
        "pipe",
    ]
    assert ((0, 3), (1, 3)) not in attempt("...h. hhp.h ..... ..h.. hh...").legal_swaps


def test_a_piece_slides_in_from_the_right_of_a_ledge_and_a_dead_cell_stays_empty():
    _, landed = first_step(
        attempt("..... .ded. ..w.. ..... ..h.. hh...", "candy 2"), (4, 2), (5, 2)
    )
    assert "candy:2" in (piece(landed, 2, 2), piece(landed, 3, 2))
    assert piece(landed, 1, 3) != "candy:2"
    _, landed = first_step(attempt("..... eeee. hh.h. ....."), (2, 3), (2, 2))
    assert [piece(landed, 2, x) for x in range(3)] == ["empty"] * 3


def test_generators_of_one_kind_share_a_counter():
    _, landed = first_step(attempt("hh.h. ..... .....", gene="EEE.. ..... ....."), (0, 3), (0, 2))
    assert [piece(landed, 0, x) == "bomb" for x in range(3)] == [False, False, True]


def test_a_board_with_no_move_is_shuffled_for_free_and_a_hopeless_one_ends():
    game = Attempt(level("..... ..... ..... ....."))
    assert (game.frames[-1].event, game.moves, game.is_over) == ("shuffled", 0, False)
    assert Attempt(level("n1n 1n1 n1n")).is_over


def test_the_last_move_can_win():
    game = attempt("..h.. hh... .....", "cherry 3", moves=1)
    game.swap((0, 2), (1, 2))
    assert (game.won, game.is_over, game.legal_swaps) == (True, True, [])


def test_a_description_changes_shapes_blasts_and_blockers():
    four = "..... ..... ..h.. hh.h."
    rules = changed(shapes={"four_in_a_row": "bomb"}, bomb_radius=2)
    assert piece(first_step(attempt(four, rules=rules), (2, 2), (3, 2))[1], 3, 2) == "bomb"
    game = attempt("....... " * 2 + ".h..... ..hE... " + "....... " * 3, rules=rules)
    assert first_step(game, (2, 1), (3, 1))[0] == box(1, 1, 5, 5)
    armoured = changed(blockers=[{"name": "safe", "side_hits": False, "letters": "1"}])
    for line, opened in ("hh.1.", 0), ("Rh.1.", 1):
        game = attempt(f"..h.. {line} .....", "safe 1", rules=armoured)
        assert first_step(game, (0, 2), (1, 2))[1].collected == {"safe": opened}
