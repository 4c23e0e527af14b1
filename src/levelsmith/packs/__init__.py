"""Sets of levels along a curve of difficulty, for any pipeline."""
