"""DNA as bits: letter codes, packed k-mers, packed text and minimizers."""
