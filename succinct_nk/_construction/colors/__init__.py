"""Give an index its colors: `assign_colors` finds the set of each run of ids, and `encode` stores them."""
