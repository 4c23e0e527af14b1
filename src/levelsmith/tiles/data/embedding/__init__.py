"""The tile embedding, its training, and the clusters of tiles that it gives."""
