"""Which model is in use, and how a new one takes its place."""
