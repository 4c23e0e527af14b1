"""Godot 4's scenes, as maps."""
