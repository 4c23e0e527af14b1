"""The published figures for outlines."""
