"""Our judges of tile games. Nothing outside them asks how a game's player moves."""
