"""The search that turns a request into tile levels that are shown to meet it."""
