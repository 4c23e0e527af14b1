"""Real players' data: reading it as studios keep it, and what it tells of each level."""
