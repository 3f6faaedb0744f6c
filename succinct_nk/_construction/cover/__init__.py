"""Make a minimum necklace cover of the graph, and write it as a necklace string.

`matching` pairs the ends of segments into paths and cycles. `greedy` hangs the paths on one
another, which gives a `forest`. `layout` orders that, and `write` copies the letters.
"""
