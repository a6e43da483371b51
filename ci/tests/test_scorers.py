"""The scripts that judge pathq, run on stand-ins for it whose findings are known."""

import json
import subprocess
from pathlib import Path

import pytest

CI = Path(__file__).parent.parent


def finding(rule: str, function: str = "f", line: int = 1) -> str:
    place = {"path": "lib/a.c", "line": line, "column": 1, "function": function}
    return json.dumps({**place, "rule": rule, "message": "m", "fingerprint": rule}) + "\n"


def program(path: Path, script: str) -> Path:
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return path


def run(script: str, *arguments: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run([CI / script, *arguments], capture_output=True, text=True, check=False)


def commit(history: Path, text: str) -> str:
    (history / "lib").mkdir(parents=True, exist_ok=True)
    (history / "lib/a.c").write_text(text)
    git = ["git", "-C", str(history), "-c", "user.name=test", "-c", "user.email=test@example.com"]
    for command in ["init"], ["add", "."], ["commit", "--allow-empty", "-m", "change"]:
        subprocess.run(git + command, capture_output=True, check=True)
    return subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()


@pytest.mark.parametrize(
    ("before", "after", "verdict"),
    [
        (finding("memory-leak"), "", "found"),
        (finding("resource-leak"), "", "found"),
        (finding("memory-leak") * 2, finding("memory-leak"), "found"),
        (finding("memory-leak"), finding("memory-leak", line=9), "stays"),
        (finding("memory-leak", function="other"), "", "missed"),
        (finding("double-free"), "", "missed"),
        ("", finding("memory-leak"), "missed"),
    ],
)
def test_a_bug_is_found_only_if_its_fix_removes_a_finding(
    tmp_path: Path, before: str, after: str, verdict: str
) -> None:
    history, bugs = tmp_path / "history", tmp_path / "bugs.tsv"
    commit(history, before)
    fix = commit(history, after)
    bugs.write_text(f"project\tcommit\tkind\tfile\tfunctions\nzstd\t{fix}\tmemory-leak\tlib/a.c\tf")
    echo = program(tmp_path / "echo", "cat lib/a.c")

    done = run("score-real-bugs", echo, "--zstd", history, "--bugs", bugs, "--at-least", "100")

    assert done.stdout.split()[0] == verdict
    assert done.returncode == int(verdict != "found")


def test_changes_are_listed_and_a_moved_finding_is_none(tmp_path: Path) -> None:
    project = tmp_path / "corpus/project"
    project.mkdir(parents=True)
    (project / "old").write_text(finding("double-free") + finding("memory-leak"))
    (project / "new").write_text(finding("double-free", line=5) + finding("double-lock", line=7))
    old, new = program(tmp_path / "old", "cat old"), program(tmp_path / "new", "cat new")

    changed = run("compare-findings", old, new, project.parent)

    assert changed.returncode == 1
    assert changed.stdout.splitlines() == [
        "- project/lib/a.c:1:1: memory-leak: m",
        "+ project/lib/a.c:7:1: double-lock: m",
        "double-lock: 1 gained, 0 lost",
        "memory-leak: 0 gained, 1 lost",
        "1 gained, 1 lost, 2 now",
    ]
    assert run("compare-findings", new, new, project.parent).returncode == 0


def test_a_failed_run_is_not_taken_for_a_clean_one(tmp_path: Path) -> None:
    (tmp_path / "project").mkdir()
    broken = program(tmp_path / "broken", "echo out of order >&2; exit 2")

    done = run("compare-findings", broken, broken, tmp_path)

    assert done.returncode == 2
    assert "out of order" in done.stderr
