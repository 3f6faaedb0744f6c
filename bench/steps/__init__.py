"""One module per step. Its `measure(workspace)` returns what is saved as results/STEP.json."""
