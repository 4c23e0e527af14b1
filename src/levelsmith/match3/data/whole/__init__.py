"""Games of whole levels: their corpora, their patterns, and new drafts made of those."""
