"""Tile games in the workbench."""
