"""The programs of outside judges: starting them, asking them, and ending them."""
