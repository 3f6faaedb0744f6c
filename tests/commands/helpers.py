import random
import sys

from tests import naive
from tests.jobs.screening.helpers import run

NKINDEX = [sys.executable, "-m", "nkindex"]
K = 11
_GENOME = naive.random_dna(random.Random(0), 3000)
A = [_GENOME[:2000], _GENOME[900:1200] + "NN" + _GENOME[1000:1100]]
B = [naive.reverse_complement(_GENOME[1000:]), _GENOME[1100:1500]]


def output_of(*arguments):
    result = run(*arguments)
    assert result.status == 0, result.messages
    return result.output.decode()


def error_of(*arguments):
    """The one line with which a command refuses its data."""
    result = run(*arguments)
    assert (result.status, result.output) == (1, b"")
    assert result.messages.startswith("nkindex: error: ")
    assert result.messages.count("\n") == 1
    return result.messages
