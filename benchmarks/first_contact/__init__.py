"""How rightly games that nobody tuned to are read, against what their own code says."""
