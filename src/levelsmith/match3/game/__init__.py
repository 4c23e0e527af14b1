"""The level, its formats, the rules, the simulator and the players. Nothing here needs torch."""
