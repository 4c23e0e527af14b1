"""Tiled and LDtk: their maps as sources, and as outputs."""
