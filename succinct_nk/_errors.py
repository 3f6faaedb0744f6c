"""The errors that the library raises about data. Each message is one line that names the cause."""


class InputError(ValueError):
    """Sequence input cannot be read exactly."""


class IndexFileError(ValueError):
    """A file is not an index, is damaged, or comes from a newer release."""


class ResourceError(RuntimeError):
    """The memory limit, the cluster or the compiler cannot do the job."""
