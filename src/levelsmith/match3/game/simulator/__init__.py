"""The compiled simulator of whole levels, and its bots."""
