"""Prefabs: what always comes together in a game's levels, across layers and objects."""
