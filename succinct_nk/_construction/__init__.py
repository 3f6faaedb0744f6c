"""Turn input into a necklace string, or into other strings that spell the same k-mers."""
