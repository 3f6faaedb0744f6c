"""Read compressed streams, of sequence files and of indexes alike.

`decompressing` reads them, `chunks` handles a stream of bytes in chunks, and `libraries` imports
the compression libraries, which the writer of output uses too.
"""
