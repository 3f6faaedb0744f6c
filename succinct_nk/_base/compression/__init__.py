"""Read compressed streams, of sequence files and of indexes alike.

`unpacking` decompresses, `chunks` handles a stream of bytes in chunks, and `libraries` imports the
compression libraries, which the writer of output uses too.
"""
