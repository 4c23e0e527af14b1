"""Working out a game's rules from its levels alone."""
