"""Say which colors are in a sample, and at what depth. `docs/profile.md` explains the method.

`counting` counts the `molecules` that have each id, and `tallies` sums that up by color set. From
those sums `candidates` picks colors, and `deciding` drops those that the sample does not need.
`mixture` gathers the evidence for that, with the `noise` of each color's molecules, and `poisson`
fits histograms of counts for it.
"""
