from succinct_nk._files.output import codecs


def compress_in_pieces_of(piece_bytes, monkeypatch):
    """Make every compressor of outputs take its text in pieces of this size."""
    for name, codec in codecs.CODECS.items():
        monkeypatch.setitem(codecs.CODECS, name, codec._replace(piece_bytes=piece_bytes))
