"""How often each k-mer occurs."""
