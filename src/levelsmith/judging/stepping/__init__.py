"""Our search and our imperfect player, for any game that can be played a step at a time."""
