"""The search that turns a request into levels that are shown to meet it."""
