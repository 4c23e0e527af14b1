"""Fixing a designer's level by as few cells as can be found."""
