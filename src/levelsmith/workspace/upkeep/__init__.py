"""Laying a workspace, updating it, and mending what a crash left."""
