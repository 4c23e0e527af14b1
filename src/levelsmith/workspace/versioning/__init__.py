"""The workspace's DVC repository."""
