"""What a model learns from: the corpus, how it is read from a user's files, and its embedding."""
