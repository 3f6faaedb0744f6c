"""Build a site table.

`plan` chooses its parameters. Then `levels` runs two kinds of task for each level: `records` lists
the super-k-mers with their keys and sites, and `entries` sorts those into the table's entries.
"""
