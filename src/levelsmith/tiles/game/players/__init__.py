"""The players: one for each way of moving."""
