"""From a folder of screenshots, text or maps to a game's tiles and levels."""
