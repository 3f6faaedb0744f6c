"""The three ways to look up k-mers, for any table: along a `text`, in a `batch`, or a `single` one.

Each packs its queries into a strip, finds their super-k-mers, and takes those from level to level
of the table. The table's search of one level is passed in as a kernel, and is compiled into them.
"""
