"""The add-ons for Godot and Tiled, and their installation."""
