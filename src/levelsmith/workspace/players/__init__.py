"""A workspace's models of its players: fitting and promoting them, and asking in their terms."""
