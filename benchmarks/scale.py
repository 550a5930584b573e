"""Whole field studies through the command line: gap, memory, time to check, and room on disk.

    python benchmarks/scale.py DATA [CASE ...] [--time-limit SECONDS] [--out DIR]

Each case is solved with `--compact`, verified, checked and reported in processes of its own, once
their kernels are compiled. The generated populations need no data. The case `linear` times the
approximation of KDD 2009 at the size of its Plains zebra data, and at ten times that.
"""

import argparse
import json
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from _command import CHECKER, measured, timed

import dynopt
from dynopt.data import GroupSequence, fission_fusion
from dynopt.solving import to_markdown

WARM_UP_SECONDS = 3

INDIVIDUALS, STEPS, GROUPS, COMMUNITIES = 2510, 1268, 7907, 200
"""The Plains zebra data, and the communities that are planted in a population of its size."""


def zebras(length: float = 1, width: float = 1) -> GroupSequence:
    """So many times the steps of the zebra data, and so many times its individuals and groups."""
    sizes = round(width * INDIVIDUALS), round(length * STEPS), round(width * COMMUNITIES)
    noise = {"switch": 0.003, "visit": 0.15, "absence": 0.2}
    return fission_fusion(*sizes, sighting=GROUPS / STEPS / COMMUNITIES, **noise)[0]


def migrants(individuals: int = 8000, steps: int = 4000, stay: int = 50) -> GroupSequence:
    """Thousands of individuals pass through ten communities. Each stays for a few dozen steps."""
    frame = fission_fusion(individuals, steps, 10, visit=0.1, sighting=0.4)[0].to_frame()
    random = np.random.default_rng(0)
    arrival = random.integers(-stay, steps, individuals + 1)[frame["individual"]]
    length = random.geometric(1 / stay, individuals + 1)[frame["individual"]]
    return dynopt.read_groups(frame[frame["time"].between(arrival, arrival + length)])


def pairs(individuals: int = 8000, steps: int = 60) -> GroupSequence:
    """Thousands of groups at each step, of two members on average."""
    return fission_fusion(individuals, steps, individuals // 2, visit=0.1, sighting=0.6)[0]


class Case(NamedTuple):
    """A generator or a file of the data folder, with its time limit."""

    source: Callable[[], GroupSequence] | str
    seconds: float
    problem: str = "groups"
    flags: str = ""


CASES = {
    "zebra": Case(zebras, 60),
    "zebra-long": Case(partial(zebras, length=10), 600),
    "zebra-wide": Case(partial(zebras, width=10), 600),
    "migrants": Case(migrants, 60),
    "pairs": Case(pairs, 60),
    "dolphins-all": Case("groups/dolphins-all.csv", 15),
    "wytham-10min": Case("groups/wytham-10min.csv.gz", 120),
    "wytham-flocks": Case("groups/wytham-flocks.csv.gz", 120),
    "wytham-sightings": Case(
        "as-found/wytham-flocks.csv.gz",
        seconds=300,
        problem="sightings",
        flags="--switch-rate 1/week --absence-rate 1/day --bad-ends drop --overlap first",
    ),
}


def file_of(name: str, data: Path, folder: Path) -> Path:
    source = CASES[name].source
    if isinstance(source, str):
        return data / source
    source().to_frame().to_csv(file := folder / f"{name}.csv", index=False)
    return file


def measure(case: Case, file: Path, out: Path) -> dict[str, Any]:
    flags = *case.flags.split(), "--time-limit", case.seconds, "--compact", "--json", "--quiet"
    solved = timed("solve", case.problem, file, *flags, "--out", out)
    size = sum(file.stat().st_size for file in out.iterdir()) / 2**20
    verified, checked = timed("verify", out), measured(CHECKER, out)
    reported, result = timed("report", out), json.loads(solved.output)
    return {
        "cost": round(result["cost"]),
        "bound": round(result["lower_bound"]),
        "by": result["bound_method"],
        "gap": f"{result['gap']:.2%}",
        "limit s": case.seconds,
        "solve s": round(solved.seconds),
        "solve MB": round(solved.megabytes),
        "folder MB": round(size, 1),
        "verify s": round(verified.seconds, 1),
        "verify MB": round(verified.megabytes),
        "check s": "refused" if checked.status else round(checked.seconds, 1),
        "report s": round(reported.seconds, 1),
    }


def print_solves(names: list[str], data: Path, seconds: float | None, folder: Path) -> None:
    rows = []
    for name in names:
        case, file = CASES[name], file_of(name, data, folder)
        warm_up = *case.flags.split(), "--time-limit", WARM_UP_SECONDS, "--quiet"
        timed("solve", case.problem, file, *warm_up)
        case = case._replace(seconds=seconds or case.seconds)
        rows.append({"case": name, **measure(case, file, folder / name)})
        print(json.dumps(rows[-1]), file=sys.stderr, flush=True)
    print("`dynopt solve PROBLEM FILE --compact --out DIR`, in wall seconds and peak memory:\n")
    print(to_markdown(pd.DataFrame(rows)), end="\n\n")


def approximation(length: float) -> dict[str, Any]:
    problem = dynopt.CommunityInterpretation(groups := zebras(length))
    started = time.process_time()
    result = dynopt.solve(problem, method="ipcc-dp", bound="path-cover", time_limit=3600)
    return {
        "steps": groups.n_steps,
        "groups": groups.n_groups,
        "sightings": len(groups.members),
        "cost": round(result.cost),
        "bound": round(result.lower_bound),
        "CPU seconds": round(time.process_time() - started, 2),
    }


def print_approximations() -> None:
    _warm_up, *rows = map(approximation, (0.01, 1, 10))
    print("IPCC, the individual DP and the path-cover bound, with the scoring of the answer:\n")
    print(to_markdown(pd.DataFrame(rows)))


def main() -> None:
    known = [*CASES, "linear"]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the data folder")
    parser.add_argument("cases", nargs="*", help=f"all by default: {', '.join(known)}")
    parser.add_argument("--time-limit", type=float, help="in place of each case's own")
    parser.add_argument("--out", type=Path, help="a folder in which to keep the inputs and results")
    options = parser.parse_args()
    chosen = options.cases or known
    if unknown := [name for name in chosen if name not in known]:
        parser.error(f"there is no case '{unknown[0]}'. Choose from: {', '.join(known)}.")
    with tempfile.TemporaryDirectory() as scratch:
        (folder := options.out or Path(scratch)).mkdir(parents=True, exist_ok=True)
        if names := [name for name in chosen if name in CASES]:
            print_solves(names, options.data, options.time_limit, folder)
    if "linear" in chosen:
        print_approximations()


if __name__ == "__main__":
    main()
