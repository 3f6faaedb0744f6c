"""The line parser: FASTA, FASTQ, GFA, and one bare sequence on each line.

It is a state machine that can stop at any byte, and go on in the next chunk of the file. `machine`
defines its state, `steps` moves it through one line, and `chunk` through one chunk. `parser` drives
those kernels from Python. `names` finds the names of the records afterwards.
"""
