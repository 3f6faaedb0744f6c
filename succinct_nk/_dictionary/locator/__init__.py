"""The locator, which finds a k-mer's id from its minimizer. It has two halves.

A *table* maps a key, which is at first the minimizer, to a few candidate positions in the necklace
string. *Verification* then compares the query with the letters there. Only that comparison gives
an id, so every answer is exact, whatever the table proposes.

- `super_kmers`, `keys` and `strip` hold the queries and their answers. `waves` times prefetches.
- `building` runs the tasks that build any table.
- `lookups` cuts queries into super-k-mers, and takes them through the levels of any table.
- `verification` is the second half. It follows the branches of the string from a rough position.
- `sites` is the table of the `fast` and `small` locators.
- `lines` is the table of the `fastest` locator, whose exact positions make verification short.
- `kind` is the record that describes a locator, and `kinds` lists those that exist.
"""
