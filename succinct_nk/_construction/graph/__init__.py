"""Build the compacted de Bruijn graph of the input.

The graph is edge-centric: its nodes are (k-1)-mers, and the k-mers are the edges between them. A
k-mer is *kept* where it first occurs in the input. A node usually has just two kept k-mers, which
follow each other in the input. Any other node with a kept k-mer is a *junction*. A *segment* is the
consecutive kept k-mers of the input from one junction to the next. So the graph names its k-mers by
input position, and its size depends on the repeats, not on the number of k-mers.

`construct` runs these steps:

1. `spool` has stored the packed input in chunks.
2. `cut` cuts the chunks into super-k-mers, and sends each, as one of the `records`, to the shard
   and bin of its minimizer. All occurrences of a node thus meet in one bin.
3. `junctions` takes one shard at a time. It has `merge` drop the repeated records, `occurrences`
   group the occurrences of each node, and `extensions` list the k-mers at a node. It gives the
   segment ends at each junction, and the counts as `repeats`.
4. `graph` joins the segment ends of all shards.
"""
