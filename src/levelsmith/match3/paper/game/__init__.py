"""The paper's game, which is played on a bare outline of the board."""
