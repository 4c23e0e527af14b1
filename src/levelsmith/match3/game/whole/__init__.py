"""Whole levels: boards with blockers, layers and goals, played by a game's own description."""

RULES_VERSION = 1  # raised when the same level would play differently
