"""One short function a stage. `match3_train` in dvc.yaml is `train` in match3.py."""
