"""Other ways to spell a set of k-mers, made from the same graph as the necklace cover.

`unitigs`, `simplitigs`, `eulertigs` and `matchtigs` each pair the ends of segments in their own
way, and `plain` spells the walks that result. `masked` overlaps Eulertigs into one string, and
`ess` nests them in brackets.
"""
