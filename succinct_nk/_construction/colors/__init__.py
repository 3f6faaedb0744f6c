"""Give an index its colors: `assign` finds the set of each run, and `encode` stores them."""
