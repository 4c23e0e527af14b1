from levelsmith.match3 import Game
from levelsmith.match3.paper.game.playing import open_board_moves
from levelsmith.match3.paper.model.conditions import paper_requests, possible_requests


def test_the_sets_of_requests(corpus):
    assert len({(one.size, one.symmetry) for one in paper_requests(corpus, 0)}) == 144
    assert max(one.moves for one in paper_requests(corpus, 0)) == 20
    ours = possible_requests(Game(), 5, 0)
    assert all(open_board_moves(*one.size, Game()) <= min(one.moves, 30) for one in ours)
    assert max(one.moves for one in ours) == 35
    assert 40 <= len({one.size for one in ours}) <= 44
