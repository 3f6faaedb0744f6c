"""Tables of k-mers, of which one sequence per line is the simplest.

A `sample` of the first rows shows the `layout`, and the column of `counts`. Then the `reader` takes
every row, with the kernels in `rows` and `fields`; or, if all k-mers stand on `one_line`, that line
is taken apart. `words` tells sequence from other text, and `refusals` a table from other files.
"""

from succinct_nk._files.reading.tables.reader import parse_table

__all__ = ["parse_table"]
