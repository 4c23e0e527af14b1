"""Work on a level that is open in another editor, such as Godot or Tiled."""
