"""What `judge new` gives a designer. It runs in the game's Python, and imports none of ours."""
