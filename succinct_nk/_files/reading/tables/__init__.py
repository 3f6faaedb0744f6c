"""Tables of k-mers: their `layout` and `counts`, the `reader`, and its kernels for `rows`."""
