"""Reading a game's tiles and levels from a folder of screenshots, text or maps."""
