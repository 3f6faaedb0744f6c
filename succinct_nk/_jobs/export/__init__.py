"""`nkindex export`: write an index's k-mers in the formats that other tools read."""
