"""BAM, after section 4.2 of the SAM specification.

`fields` says where a record keeps what. `parser` has kernels, so it is loaded only for a BAM.
"""
