"""The levels that users bring to a workspace."""
