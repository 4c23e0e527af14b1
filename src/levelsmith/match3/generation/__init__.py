"""From a request to levels that are shown to meet it."""
