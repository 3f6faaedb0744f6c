"""The index file: a container of named arrays, and what an index keeps in it."""
