"""The workbench: a local HTTP API over the pipelines, and the page that uses it."""
