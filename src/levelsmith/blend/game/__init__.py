"""The level, its formats, the rules, the simulator and the players. Nothing here needs torch."""

RULES_VERSION = 2  # raised when the same level would play differently
