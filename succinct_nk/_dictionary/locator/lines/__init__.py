"""The line table, of the `fastest` locator. An entry names the exact position of a minimizer.

`table` has the layout, `seams` the copies of ancestors that spare all parent jumps, and `building`
makes both. A `search` reads entries from `buckets`, and `verify` compares the letters at each.
`scan`, `batch` and `single` hold what Python calls, apart so that each is compiled only if used.
"""
