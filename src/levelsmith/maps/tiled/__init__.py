"""The maps of the Tiled editor, in XML or JSON."""
