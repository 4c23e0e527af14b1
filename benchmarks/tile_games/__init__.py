"""New levels for sixteen games from Tiled and LDtk, and the figures of docs/tiles.md."""
