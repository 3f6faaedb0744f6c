import os

os.environ.setdefault("NKINDEX_BOUNDSCHECK", "1")
