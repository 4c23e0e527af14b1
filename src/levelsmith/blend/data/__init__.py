"""The segments to learn from, blends of them to teach weaving, and what counts as a copy."""
