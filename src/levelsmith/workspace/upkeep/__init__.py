"""Creating a workspace, updating it, and repairing what a crash left."""
