"""BAM, SAM and CRAM, after the SAM specification.

Each read is taken once, as it was sequenced, as `samtools fastq` does. So a read that is aligned to
the reverse strand is turned back. Its secondary and supplementary alignments, its *extra* ones, are
left out, or on request are records without sequence.

The parsers, `bam` and `sam`, have kernels, so they are loaded only when needed.
"""
