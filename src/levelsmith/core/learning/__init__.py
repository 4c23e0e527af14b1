"""What every model shares: its training loop, its stored form and its trial."""
