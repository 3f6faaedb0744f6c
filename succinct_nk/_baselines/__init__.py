"""Other ways to spell a set of k-mers, made from the same graph as the necklace cover.

`eulertigs` and `unitigs` are plain `strings`, `masked` overlaps those into one, and `greedy` is a
necklace cover without the matching. A `comparison` measures their `sizes`, and then `membership`
in the index against the SBWT.
"""
