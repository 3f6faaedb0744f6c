import pytest

from succinct_nk._files.reading import bases, sources


@pytest.fixture(params=[1, 13, None], ids=["bytewise", "tiny", "default"])
def any_chunks(request, monkeypatch):
    """Cut the input at every byte, at odd places, and as in real use."""
    if request.param:
        monkeypatch.setattr(sources, "CHUNK_BYTES", request.param)
        monkeypatch.setattr(bases, "BLOCK_BYTES", request.param)


@pytest.fixture
def write(tmp_path):
    """Give a function that writes text or bytes to a temporary file, and returns its path."""

    def write(content, name="input.dat"):
        path = tmp_path / name
        path.unlink(missing_ok=True)  # truncating it would wait for the disk
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
