"""What the workbench needs of a game."""
