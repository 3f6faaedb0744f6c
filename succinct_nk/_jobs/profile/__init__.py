"""Say which colors are in a sample, and at what depth. `docs/profile.md` explains the method.

`tallies` sums up the count of each id by color set. From those sums `candidates` picks colors, and
`deciding` drops those that the `evidence` does not need. `mixture` gathers that evidence, and
`poisson` fits one histogram of counts for it.
"""
