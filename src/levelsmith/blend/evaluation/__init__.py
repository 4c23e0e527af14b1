"""A model's published figures, and its score against the champion."""
