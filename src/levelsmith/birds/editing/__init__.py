"""Science Birds in the workbench."""
