"""What a model learns from: the corpus, the starter levels, and levels grown from them."""
