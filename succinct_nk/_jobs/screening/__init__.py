"""Jobs that scan many reads against an index: `query`, `filter`, `classify`, `mask` and more.

Each is a `Step` that `driver` runs on one of the `batch_sources`. The calling thread reads and
writes, and the others scan. No Python runs per record.
"""
