"""A study folder: its params.yaml, its dvc.yaml, and where the stages keep their files."""
