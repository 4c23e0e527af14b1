"""Pictures of outlines and of whole levels, and the files that a level is written as."""
