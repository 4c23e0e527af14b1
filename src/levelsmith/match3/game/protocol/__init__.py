"""What a mechanic is, and what it is given to draw itself and to be laid with."""
