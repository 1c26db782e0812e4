"""Run from the folder above with `python -m unittest`."""
