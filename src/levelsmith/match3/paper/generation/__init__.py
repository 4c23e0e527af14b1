"""The search that turns a request into outlines that are shown to meet it."""
