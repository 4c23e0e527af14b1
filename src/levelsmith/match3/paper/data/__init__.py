"""The corpus of outlines, and the outlines that are grown from it."""
