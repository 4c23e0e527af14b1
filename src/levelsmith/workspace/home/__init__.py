"""A workspace on disk: its layout, its parameters, and the processes that run in it."""
