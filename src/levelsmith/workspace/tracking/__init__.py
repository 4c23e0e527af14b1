"""The workspace's MLflow store: runs, served models and dashboards."""
