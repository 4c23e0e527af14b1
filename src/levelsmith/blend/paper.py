"""The package beside this file takes its place. Earlier releases' dvc.yaml names this path."""
