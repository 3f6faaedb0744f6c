"""An exact k-mer index, stored as a minimum necklace cover of the de Bruijn graph."""

__version__ = "1.0.0"
