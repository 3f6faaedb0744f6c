"""Jobs on color sets: count their k-mers, choose among them, check them, and carry them over."""
