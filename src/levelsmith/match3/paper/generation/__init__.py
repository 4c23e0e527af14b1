"""From a request to outlines that are shown to meet it."""
