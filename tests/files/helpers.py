from succinct_nk._files.output import compressing


def compress_in_pieces_of(piece_bytes, monkeypatch):
    """Make every compressor of outputs take its text in pieces of this size."""
    for kind in compressing._Gzip, compressing._Bgzf, compressing._Zstd:
        monkeypatch.setattr(kind, "piece_bytes", piece_bytes)
