"""The data that a model learns from: a game's levels, the starter game, and new drafts."""
