"""The answers of a lookup that are not ids. Ids count from 0, so both are negative."""

ABSENT = -1  # the k-mer is not in the index
NO_KMER = -2  # the window is cut short, or holds something other than letters
