"""Learning how a game's real players do, and asking for levels in their terms, in any pipeline."""
