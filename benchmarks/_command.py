"""A command in a process of its own, with its wall time and peak memory.

A process starts with the peak memory of the one that made it. So the command is started by this
file, run as a small script in between.
"""

import json
import os
import subprocess
import sys
import time
from typing import NamedTuple

CHECKER = "dynopt.verification.checker"
"""The module that `dynopt-check` runs."""

RSS_UNITS_PER_MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10


class Timed(NamedTuple):
    output: str
    seconds: float
    megabytes: float
    status: int


def measured(module: str, *arguments: object, **environment: str) -> Timed:
    """Run ``python -m module``, however it ends."""
    command = [sys.executable, __file__, "-m", module, *map(str, arguments)]
    printed = subprocess.check_output(command, text=True, env=os.environ | environment)
    return Timed(*json.loads(printed))


def timed(*arguments: object, **environment: str) -> Timed:
    """Run a `dynopt` command, which must succeed."""
    done = measured("dynopt", *arguments, **environment)
    if done.status:
        raise RuntimeError(f"`dynopt {' '.join(map(str, arguments))}` exited with {done.status}")
    return done


def _measure(arguments: list[str]) -> Timed:
    started = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout is not None
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    seconds, megabytes = time.perf_counter() - started, usage.ru_maxrss / RSS_UNITS_PER_MEGABYTE
    return Timed(output, seconds, megabytes, os.waitstatus_to_exitcode(status))


if __name__ == "__main__":
    print(json.dumps(_measure(sys.argv[1:])))
