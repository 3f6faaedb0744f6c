"""Verification: compare queries with the necklace string where a table says that they may lie.

A table gives `seed_hits`. `verify` decides most of them by comparing a word or two, and `align`
follows the rest through the branches of the string. Nothing here knows how a table is laid out.
"""
