"""`nkindex compare`: measure necklaces against other ways to store the same k-mers.

`sizes` counts the symbols of each method, `membership` times lookups in the index and in an SBWT,
and `comparison` runs both for each k.
"""
