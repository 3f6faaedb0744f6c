from tests.jobs.screening.conftest import any_buffers, in_empty_folder, rng  # noqa: F401
