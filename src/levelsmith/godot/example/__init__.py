"""Gem Hop, a small Godot game of our own. Its scenes and scripts are in `game`."""
