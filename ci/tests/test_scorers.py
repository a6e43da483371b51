"""The scripts that judge pathq, run on stand-ins for it whose findings are known."""

import json
import subprocess
from pathlib import Path

import pytest

CI = Path(__file__).parent.parent


def finding(rule: str, function: str = "f", line: int = 1, path: str = "lib/a.c") -> str:
    place = {"path": path, "line": line, "column": 1, "function": function, "trace": []}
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
    commit(tmp_path / "zstd", before)
    fix = commit(tmp_path / "zstd", after)
    bugs = f"project\tcommit\tkind\tfile\tfunctions\nzstd\t{fix}\tmemory-leak\tlib/a.c\tf"
    (tmp_path / "corpus-bugs.tsv").write_text(bugs)
    echo = program(tmp_path / "echo", "cat lib/a.c")

    done = run("scoreboard", echo, "corpus-bugs", "--clones", tmp_path, "--labels", tmp_path)

    assert done.stderr.split()[0] == verdict
    assert f"| **All** | 1 | {int(verdict == 'found')} |" in done.stdout


def test_a_label_counts_only_while_its_finding_is_reported(tmp_path: Path) -> None:
    shown = finding("memory-leak") + finding("double-lock", line=7) + finding("double-free", line=9)
    head = commit(tmp_path / "tmux", shown)
    rows = [
        "1\tresource-leak\t\tfix",
        "2\tdouble-lock\tdouble-lock\tidle",
        "3\tdouble-free\t\tfalse",
    ]
    (tmp_path / "nine-projects-findings.tsv").write_text(
        "project\tcommit\tpath\tline\trule\tfingerprint\tlabel\n"
        + "".join(f"tmux\t{head}\tlib/a.c\t{row}\n" for row in rows)
    )
    echo = program(tmp_path / "echo", "cat lib/a.c")

    done = run("scoreboard", echo, "nine-findings", "--clones", tmp_path, "--labels", tmp_path)

    assert "| **All** | 3 | 1 | 1 | 0 |\n| Labelled |  | 1 | 1 | 1 |" in done.stdout


def test_a_juliet_case_counts_by_its_rule_and_its_side(tmp_path: Path) -> None:
    text = "#ifndef OMITBAD\nb\n#endif /* OMITBAD */\n#ifndef OMITGOOD\ng\n#endif /* OMITGOOD */\n"
    fifteen = [78, 134, 369, 401, 415, 416, 457, 476, 590, 667, 675, 690, 773, 775, 832]
    for cwe in [*fifteen, 121, 122, 124, 126, 127, 194, 195, 680]:
        (folder := tmp_path / f"testcases/CWE{cwe}_x").mkdir(parents=True)
        for name in ["01", "02a", "02b", "03", "04", "w32_05"]:
            (folder / f"CWE{cwe}_x_{name}.c").write_text(text)
    hits = [("memory-leak", 2, "01"), ("memory-leak", 2, "02b"), ("memory-leak", 5, "03")]
    (tmp_path / "findings").write_text(
        "".join(
            finding(rule, line=line, path=f"testcases/CWE401_x/CWE401_x_{name}.c")
            for rule, line, name in [*hits, ("double-free", 2, "04")]
        )
    )

    done = run("scoreboard", program(tmp_path / "echo", "cat findings"), "--juliet", tmp_path)

    assert "| 401 `memory-leak` | 4 | 50.0% | 25.0% |" in done.stdout
    assert "| 415 `double-free` | 4 | 0.0% | 0.0% |" in done.stdout
    assert "| **Mean of all fifteen** | 60 | 3.3% | 1.7% |" in done.stdout
    assert "| **Mean of the eight about bounds** | 32 | 0.0% | 0.0% |" in done.stdout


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
