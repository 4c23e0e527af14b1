"""Our model of outlines, with its training."""
