import random

import pytest

from succinct_nk import Index
from tests import naive


@pytest.fixture(scope="module")
def built(request):
    """A test may choose its locator, as an indirect parameter."""
    locator = getattr(request, "param", "fast")
    inputs = naive.hard_inputs(15, random.Random(0))
    sequences = inputs["reads"] + inputs["short cycles"]
    return Index.from_sequences(sequences, 15, counts=True, locator=locator)


@pytest.fixture
def path(built, tmp_path):
    built.save(tmp_path / "index.nki")
    return tmp_path / "index.nki"
