"""The first bytes of an index file. Line ends in them expose a transfer in text mode."""

MAGIC = b"\x89NKI\r\n\x1a\n"
