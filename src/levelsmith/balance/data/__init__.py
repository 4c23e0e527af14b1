"""What a model learns from: the corpus and the starter levels."""
