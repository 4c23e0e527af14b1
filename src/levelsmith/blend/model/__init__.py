"""The default networks, their training and their storage."""
