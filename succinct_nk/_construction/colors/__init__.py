"""Give a finished index its colors, by scanning the input again."""
