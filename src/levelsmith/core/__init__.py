"""What the pipelines share. Nothing here knows a game or a workspace."""
