"""What a map's tiles and objects mean in one game."""
