"""The line table's own part of a build.

`build` chooses its parameters, and runs the shared tasks with them. In those, `choose_sites` gives
each super-k-mer its site, and `entries` sorts them into the entries with which `tiers` fills lines.
`copy_ancestors` writes the seam records.
"""
