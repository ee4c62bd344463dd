"""The stages of `dvc repro`: each reads its files, calls the package and writes its own."""
