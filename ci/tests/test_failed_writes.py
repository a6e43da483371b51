"""A kill, a full disk and a read-only folder lose nothing.

A limit on the size of files stops pathq in the middle of a write. That kills it, or with the signal
ignored, fails as a full disk does.
"""

import os
import resource
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pytest
from commands import findings, finish, run

NOBODY = 65534
BUG = "int f(int *p) { bzero(p, 1); free(p); return *p; }\n"
RULE = """rule own {
  match  call(bzero($p, $n) as $call)
  report $call "obsolete"
  fix    $call "memset({$p}, 0, {$n})"
}
"""
CACHED = ["--cache-dir", "."]
WRITES = {
    "fix": ["--no-cache", "--rules", "own.pq", "--fix"],
    "baseline": ["--no-cache", "--write-baseline", "known"],
    "report": ["--no-cache", "-o", "report"],
    "cache": CACHED,
}


@pytest.fixture
def project(pathq: Path) -> Iterator[Path]:
    """A project whose baseline, report and cache are out of date, in a place that any user can reach."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        shutil.copy(pathq, Path(name, "pathq"))
        folder = Path(name, "project")
        folder.mkdir()
        (folder / "own.pq").write_text(RULE)
        (folder / "a.c").write_text(BUG)
        run(pathq, "check", *CACHED, "--write-baseline", "known", cwd=folder)
        run(pathq, "check", *WRITES["report"], cwd=folder, status=1)
        (folder / "b.c").write_text(BUG)
        for file in folder.iterdir():
            file.chmod(0o644)
        yield folder


def contents(folder: Path) -> dict[str, bytes]:
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def stopped(
    project: Path, write: str, reaction: signal.Handlers
) -> subprocess.CompletedProcess[str]:
    def limit() -> None:
        signal.signal(signal.SIGXFSZ, reaction)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (16, 16))

    return finish("../pathq", "check", *WRITES[write], cwd=project, preexec_fn=limit)


def assert_tells(done: subprocess.CompletedProcess[str], write: str) -> None:
    status, words = (1, "cache was not saved") if write == "cache" else (2, "cannot be written")
    assert done.returncode == status, done.stderr
    assert words in done.stderr


@pytest.mark.parametrize("write", WRITES)
def test_a_kill(pathq: Path, project: Path, write: str) -> None:
    before = contents(project)
    assert stopped(project, write, signal.SIG_DFL).returncode == -signal.SIGXFSZ
    assert before.items() <= contents(project).items()
    assert findings(pathq, project, *CACHED, "--baseline", "known") == ["b.c:1 use-after-free"]


@pytest.mark.parametrize("write", WRITES)
def test_a_full_disk(project: Path, write: str) -> None:
    before = contents(project)
    assert_tells(stopped(project, write, signal.SIG_IGN), write)
    assert contents(project) == before


@pytest.mark.parametrize("write", WRITES)
def test_a_read_only_folder(project: Path, write: str) -> None:
    before = contents(project)
    project.chmod(0o555)
    user = NOBODY if os.geteuid() == 0 else None
    assert_tells(finish("../pathq", "check", *WRITES[write], cwd=project, user=user), write)
    assert contents(project) == before


def test_a_fixed_file_keeps_its_owner(pathq: Path, project: Path) -> None:
    owner = NOBODY if os.geteuid() == 0 else os.geteuid()
    os.chown(project / "a.c", owner, -1)
    run(pathq, "check", *WRITES["fix"], cwd=project, status=1)
    assert "memset" in (project / "a.c").read_text()
    assert (project / "a.c").stat().st_uid == owner
