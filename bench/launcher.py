"""Run a command, and write its seconds and peak resident bytes to the file named first.

A child's peak starts at its parent's, so the benchmark's own large process cannot measure it.
"""

import os
import sys
import time

if __name__ == "__main__":
    report, *command = sys.argv[1:]
    start = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawnp(command[0], command, os.environ), 0)
    seconds = time.perf_counter() - start
    with open(report, "w") as file:
        print(seconds, usage.ru_maxrss * 1024, file=file)
    sys.exit(os.waitstatus_to_exitcode(status) != 0)
