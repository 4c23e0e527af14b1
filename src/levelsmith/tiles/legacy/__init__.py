"""The code that runs the first release's default models, which wrote a level line by line."""
