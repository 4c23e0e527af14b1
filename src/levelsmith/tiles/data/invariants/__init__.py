"""Invariants: what holds in all of a game's levels, and so must hold in a new one."""
