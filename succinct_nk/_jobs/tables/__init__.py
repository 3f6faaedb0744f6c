"""The cells of tab-separated tables, as kernels write them."""
