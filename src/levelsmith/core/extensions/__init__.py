"""Finding the formats, judges, constraints and proposers that are installed, ours among them."""
