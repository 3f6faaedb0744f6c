from succinct_nk._reading import Tally, read_bases


def sequences_in(*paths, k=5, tally=None, masked=False):
    blocks = read_bases([str(path) for path in paths], k, tally or Tally(), masked)
    return b"".join(block.tobytes() for block in blocks).decode().split("\n")[1:]


def kmers_of(sequences, k):
    """Every k-mer, repeats included, sorted."""
    texts = [sequence.upper().replace("U", "T") for sequence in sequences]
    windows = (text[i : i + k] for text in texts for i in range(len(text) - k + 1))
    return sorted(window for window in windows if set(window) <= set("ACGT"))
