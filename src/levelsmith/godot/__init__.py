"""A Godot project as the judge of its own levels."""
