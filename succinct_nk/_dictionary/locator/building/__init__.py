"""The part of a build that all tables share.

`scheme` chooses the minimizers. Then `levels` runs two kinds of task for each level. The first
lists `records`: the super-k-mers, with their keys and sites. The second is the table's own, and
turns one shard of the records into entries.
"""
