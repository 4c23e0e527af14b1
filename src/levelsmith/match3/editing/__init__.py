"""Outlines and whole levels in the workbench."""
