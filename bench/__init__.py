"""Measurements against other tools, and the tables and plots of the docs: `python -m bench -h`."""
