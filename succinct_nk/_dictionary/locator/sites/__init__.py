"""The site table, of the `fast` and `small` locators. An entry names only a rough location.

`table` has the layout, and `building` makes one. A `search` reads candidate sites from `buckets`,
and finds seed hits by looking for `anchors` in the sites' letters: in `blocks`, or at `seams`.
`scan`, `batch` and `single` hold the entries, apart so that each is compiled only if it is used.
"""
