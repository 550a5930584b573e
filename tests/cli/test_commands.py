import json
import logging
import subprocess
import sys

import pandas as pd
import pytest

import dynopt
from dynopt.cli._app import run
from dynopt.cli._flags import READING
from dynopt.cli._problems import _READERS
from dynopt.io._options import accepted

CONTACTS = "time,source,target\n1,a,b\n1,b,c\n1,c,d\n2,a,b\n2,c,d\n3,a,c\n3,a,b\n"
GRAPH = "source,target\na,b\nb,c\na,c\nc,d\nd,e\ne,f\nd,f\n"
FILES = {
    "groups": "time,group,individual\n1,x,a\n1,x,b\n1,y,c\n2,x,a\n2,y,b\n2,y,c\n3,x,a\n3,x,c\n",
    "sightings": "start,group,individual\n"
    + "".join(
        f"2020-01-01 {h:02}:00,{h},{who}\n" for h in range(8, 14) for who in "abcab"[h % 4 :][:2]
    ),
    "network": CONTACTS,
    "signed": "source,target,weight\na,b,2\nb,c,3\na,c,-1.5\nc,d,-1\n",
    "modularity": GRAPH,
    "affiliations": GRAPH,
}
FLAGS = {"sightings": ["--switch-rate", "2/week", "--absence-rate", "1"]}


@pytest.fixture(autouse=True)
def _restore_logging():
    yield
    logging.getLogger("dynopt").handlers.clear()
    logging.getLogger("dynopt").setLevel(logging.NOTSET)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for word, text in FILES.items():
        (tmp_path / f"{word}.csv").write_text(text)

    def call(*arguments, status=0):
        assert run(list(arguments)) == status, capsys.readouterr().err
        return capsys.readouterr()

    return call


@pytest.mark.parametrize("word", FILES)
def test_each_problem_goes_from_a_file_to_a_checked_report(command, tmp_path, word):
    given = (word, f"{word}.csv", *FLAGS.get(word, ()))
    printed = json.loads(command("solve", *given, "--json", "--out", "run").out)
    assert printed == json.loads((tmp_path / "run/result.json").read_text())
    assert printed["gap"] < 1e-3
    assert "verified" in command("verify", "run").out
    certified = command("certify", *given, "--labels", "run/assignments.csv", "--json").out
    assert json.loads(certified)["cost"] == pytest.approx(printed["cost"])
    command("report", "run")
    assert (tmp_path / "run/report.html").stat().st_size > 1000


@pytest.mark.parametrize("word", FILES)
def test_every_named_method_and_bound_works(command, word):
    given = (word, f"{word}.csv", *FLAGS.get(word, ()))
    tables = json.loads(command("compare", *given, "--json", "--time-limit", "2").out)
    assert [row for row in tables["methods"] if row["cost"] is None] == []
    assert [row for row in tables["bounds"] if row["value"] is None] == []
    best = min(row["cost"] for row in tables["methods"])
    assert max(row["lower_bound"] for row in tables["bounds"]) <= best + 1e-6


@pytest.mark.parametrize("word", FILES)
def test_a_work_budget_gives_the_same_files(command, tmp_path, word):
    for out in "ab":
        command(
            "solve", word, f"{word}.csv", *FLAGS.get(word, ()), "--iterations", "5", "--out", out
        )
    for file in (tmp_path / "a").iterdir():
        first, second = (
            path.read_bytes().split(b"\n") for path in (file, tmp_path / "b" / file.name)
        )
        assert [
            a for a, b in zip(first, second, strict=True) if a != b and b'"seconds"' not in a
        ] == []


def test_compare_lays_settings_out_as_the_paper_does(command, tmp_path):
    dynopt.southern_women().to_frame().to_csv("women.csv", index=False)
    settings = ("--switch", "1,3", "--visit", "3,1", "--paired", "--out", "tables")
    command(
        "compare",
        "groups",
        "women.csv",
        *settings,
        "--method",
        "pcc,ipcc-dp,default",
        "--bound",
        "default",
    )
    summary = json.loads((tmp_path / "tables/comparison.json").read_text())["summary"]
    assert [(row["optimum"], row["dynopt"]) for row in summary] == [
        ("48", "48 (1.00)"),
        ("43", "43 (1.00)"),
    ]
    assert {"PCC", "IPCC+DP"} <= summary[0].keys()
    assert len(pd.read_csv("tables/comparison.csv")) == 8


def test_a_compact_result_is_continued_and_certified(command, tmp_path):
    command("solve", "groups", "groups.csv", "--method", "mc", "--compact", "--out", "run")
    assert (tmp_path / "run/stays.csv").exists() and not (tmp_path / "run/assignments.csv").exists()
    command("certify", "groups", "groups.csv", "--labels", "run")
    assert (
        "optimal" in command("solve", "groups", "groups.csv", "--start", "run", "--out", "run").out
    )
    command("verify", "run")


def test_a_study_has_a_row_for_each_file_setting_entry_and_seed(command, tmp_path):
    (tmp_path / "other.csv").write_text(FILES["groups"] + "4,x,a\n")
    words = "study groups groups.csv other.csv --switch 1,2 --method pcc,mc --bound path-cover"
    more = "--backend", "highs", "--seeds", "3", "--json", "--out", "study"
    tables = json.loads(command(*words.split(), *more).out)
    assert (len(tables["methods"]), len(tables["bounds"])) == (24, 12)
    assert tables["instances"][-1]["instance"] == "other switch=2"
    assert (tmp_path / "study/profile.png").stat().st_size > 1000
    assert json.loads(command(*words.split(), *more).out) == tables


def test_the_demo_proves_its_answer(command):
    printed = json.loads(command("demo", "--json").out)
    assert (printed["status"], printed["cost"], printed["evidence"]) == ("optimal", 36, "verified")


def test_an_export_can_be_certified_and_overwrites_nothing(command):
    command("solve", "groups", "groups.csv", "--out", "run")
    command("export", "run", "old.gtm", "old.color2")
    assert "optimal" in command("certify", "groups", "old.gtm", "--labels", "old.color2").out
    assert "exists" in command("export", "run", "groups.csv", status=2).err


def test_a_failed_check_exits_with_1(command, tmp_path):
    command("solve", "groups", "groups.csv", "--out", "run")
    (tmp_path / "run/instance.npz").write_bytes(b"PK")
    assert "cut off" in command("verify", "run", status=1).err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve herds groups.csv", "Choose from: groups"),
        ("solve groups groups.csv --bound lp", "interval, interval-exact, none."),
        ("solve groups absent.csv", "absent.csv"),
        ("solve groups groups.csv --switch -1", "switch is -1"),
        ("solve groups groups.csv --switch nan", "switch is nan"),
        ("solve groups groups.csv --switch 1,2", "takes one value"),
        ("solve groups groups.csv --resolution 2", "has no --resolution"),
        ("solve groups groups.csv --time-limit inf", "--time-limit is inf"),
        ("solve groups groups.csv --method best", "no method named 'best'"),
        ("solve groups groups.csv --backend highs", "no solver to choose"),
        ("compare groups groups.csv --backend hihgs", "no backend named 'hihgs'"),
        ("solve groups groups.csv --start absent", "no result.json"),
        ("solve groups groups.csv --out .", "not a dynopt result"),
        ("solve groups groups.csv --out groups.csv/run", "Cannot write"),
        ("solve signed signed.csv --estimate", "network"),
        ("solve signed signed.csv --method pcc", "groups"),
        ("solve sightings sightings.csv", "needs --switch-rate"),
        ("sweep groups groups.csv", "nothing to sweep"),
        ("verify .", "no result.json"),
    ],
)
def test_bad_input_exits_with_2_and_says_why(command, arguments, message):
    printed = command(*arguments.split(), status=2)
    assert message in printed.err
    assert not printed.out


def test_every_option_of_a_reader_has_a_flag():
    assert set().union(*map(accepted, _READERS.values())) == set(READING.flags)


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "pandas"}),
        (["verify", "run"], {"cvxpy", "highspy", "pulp", "scs"}),
        (["solve", "groups", "groups.csv"], {"cvxpy", "scipy.optimize", "scipy.cluster"}),
    ],
)
def test_a_command_imports_only_what_it_needs(command, arguments, unwanted):
    command("solve", "groups", "groups.csv", "--out", "run")
    script = (
        "import sys; from dynopt.cli._app import run; "
        f"assert not run({arguments}); print(*sys.modules)"
    )
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert not unwanted & set(printed.stdout.split())


def test_the_example_is_written_once_and_overwrites_nothing(command, tmp_path):
    assert command("example").out == command("example").out == "herd.csv\n"
    assert dynopt.read_groups(tmp_path / "herd.csv").n_individuals == 20
    (tmp_path / "herd.csv").write_text("mine")
    assert "left alone" in command("example", status=2).err
    assert (tmp_path / "herd.csv").read_text() == "mine"
