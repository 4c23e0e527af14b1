"""The Prefect flows of this workspace."""
