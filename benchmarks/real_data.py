"""Run the instances of instances.csv through the command line, with default settings.

    python benchmarks/real_data.py DATA [--sets SET ...] [--only TEXT ...] [--seeds 0 1 2]

This is a study whose one method is the `dynopt` command. Each row is solved, verified and checked
in processes of its own, once their kernels are compiled, and is printed as it ends. With several
seeds, the table gives each figure's median and range.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
from _command import CHECKER, Timed, measured, timed
from _instances import SETS, Instance, read_instances

import dynopt
from dynopt.solving import Run, to_markdown

WARM_UP_SECONDS = 3
FORMATS = {
    "cost": "{:,.8g}",
    "bound": "{:,.8g}",
    "gap": "{:.2%}",
    "to 1%": "{:.1f}",
    "solve": "{:.1f}",
    "verify": "{:.1f}",
    "check": "{:.1f}",
    "MB": "{:,.0f}",
}
"""The figures that the table shows."""


class Command:
    """`dynopt solve` as a method. Its measurements become the columns of the study."""

    name = "command"

    def __init__(self, instances: list[Instance]) -> None:
        self.problems = {one.label: one.load() for one in instances}
        self.instances = {id(self.problems[one.label]): one for one in instances}
        self.warm: set[tuple[str, ...]] = set()

    def search(self, run: Run) -> dict[str, Any]:
        instance = self.instances[id(run.problem)]
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            if (kind := (instance.problem, *instance.flags)) not in self.warm:
                self.warm.add(kind)
                solve_and_check(instance, WARM_UP_SECONDS, run.seed, folder)
            row = figures(folder, *solve_and_check(instance, instance.seconds, run.seed, folder))
            run.offer(dynopt.load(folder).solution)
        print(json.dumps({"instance": instance.label, **row}), file=sys.stderr, flush=True)
        return {f"command {name}": value for name, value in row.items()}


def solve_and_check(instance: Instance, seconds: float, seed: int, folder: Path) -> list[Timed]:
    given = (instance.problem, instance.path, *instance.flags, "--time-limit", seconds)
    solved = timed("solve", *given, "--seed", seed, "--json", "--quiet", "--out", folder)
    return [solved, measured("dynopt", "verify", folder), measured(CHECKER, folder)]


def figures(folder: Path, solved: Timed, verified: Timed, checked: Timed) -> dict[str, Any]:
    """A modularity and its bound are given negated, so that lower is better throughout."""
    result, history = json.loads(solved.output), pd.read_csv(folder / "history.csv")
    gaps = 1 - history["lower_bound"] / history["cost"]
    cost, bound = result["cost"], result["lower_bound"]
    if "modularity" in result:
        cost, bound = (round(-result[name], 4) for name in ("modularity", "modularity_bound"))
    refusals = {"refused by verify": verified.status, "refused by dynopt-check": checked.status}
    return {
        "cost": cost,
        "bound": bound,
        "gap": result["gap"],
        "status": result["status"],
        "evidence": next((words for words, code in refusals.items() if code), result["evidence"]),
        "to 1%": history["seconds"][gaps <= 0.01].min(),
        "solve": solved.seconds,
        "verify": verified.seconds,
        "check": checked.seconds,
        "MB": solved.megabytes,
        "folder MB": sum(file.stat().st_size for file in folder.iterdir()) / 2**20,
    }


def spread(values: pd.Series, form: str) -> str:
    """The median, with the range if that says more. Blank unless every seed has a value."""
    if values.isna().any():
        return ""
    low, middle, high = (form.format(v) for v in (values.min(), values.median(), values.max()))
    return middle if low == high else f"{middle} ({low} to {high})"


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    """A line for each instance, over its seeds."""
    lines = [
        {
            "instance": label,
            **{name: spread(runs[f"command {name}"], form) for name, form in FORMATS.items()},
            "evidence": ", ".join(runs["command evidence"].fillna("failed").unique()),
        }
        for label, runs in rows.groupby("instance", sort=False)
    ]
    return pd.DataFrame(lines)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path, help="the folder that prepare.py filled")
    parser.add_argument("--sets", nargs="+", choices=SETS, default=["standard"])
    parser.add_argument("--only", nargs="+", help="rows whose label contains one of these")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0])
    parser.add_argument("--unproven", action="store_true", help="list only rows left with a gap")
    parser.add_argument("--out", type=Path, help="a folder to keep the rows in, and resume from")
    options = parser.parse_args()
    command = Command(read_instances(options.data, options.only, options.sets))
    # Each row has a time limit of its own, so the study sets none.
    settings = {"seeds": options.seeds, "iterations": 1, "out": options.out}
    rows = dynopt.study(command.problems, [command], [], **settings).methods
    proven = (rows["command status"] == "optimal") & (rows["command evidence"] == "verified")
    print(f"{proven.sum()} of {len(rows)} runs end with a verified proof of optimality.\n")
    if len(shown := rows[~proven] if options.unproven else rows):
        print(to_markdown(summary(shown)))


if __name__ == "__main__":
    main()
