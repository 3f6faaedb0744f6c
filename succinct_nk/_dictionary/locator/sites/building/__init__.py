"""The site table's own part of a build.

`plan` chooses its parameters, and `build` runs the shared tasks with them. In those,
`choose_sites` gives each super-k-mer its site, and `entries` sorts them into the table's entries.
"""
