"""pathq leaves out exactly the files that git ignores."""

import json
import subprocess
from pathlib import Path

import pytest

BUG = "int bug(char *p) { free(p); return *p; }\n"
TRACKED = ["a.c", "build/deep/tool.c", "config_load.c", "local_kept.c"]
UNTRACKED = ["new.c", "build/made.c", "config.c", "local.c", "global.c", "global_kept.c"]


def git(folder: Path, *args: str) -> str:
    command = ["git", "-c", "user.name=t", "-c", "user.email=t@example.com", *args]
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout


def write(folder: Path, names: list[str]) -> None:
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(BUG)


def checked(pathq: Path, folder: Path) -> set[str]:
    command = [str(pathq), "check", "--format", "json", "--select", "use-after-free"]
    rows = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False).stdout
    return {json.loads(row)["path"] for row in rows.splitlines()}


@pytest.mark.parametrize(
    "form", ["plain", "version-4", "split", "sha256", "worktree", "local-excludes-file"]
)
def test_the_checked_files_are_those_that_git_lists(
    pathq: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch, form: str
) -> None:
    top = tmp_path / "repo"
    top.mkdir()
    (tmp_path / "ignore").write_text("global*\n")
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", str(tmp_path / "gitconfig"))
    git(top, "init", f"--object-format={'sha256' if form == 'sha256' else 'sha1'}")
    scope = "--local" if form == "local-excludes-file" else "--global"
    git(top, "config", scope, "core.excludesFile", str(tmp_path / "ignore"))
    (top / ".git/info").mkdir(exist_ok=True)
    (top / ".git/info/exclude").write_text("local*\n")
    (top / ".gitignore").write_text("build/\nconfig*\n!global_kept.c\n")
    write(top, TRACKED)
    git(top, "add", "-f", ".")
    git(top, "commit", "-m", "start")
    if form == "worktree":
        git(top, "worktree", "add", "../other")
        top = tmp_path / "other"
    elif form == "version-4":
        git(top, "update-index", "--index-version", "4")
    elif form == "split":
        git(top, "update-index", "--split-index")
    write(top, [*UNTRACKED, "build/added.c"])
    git(top, "add", "-f", "--intent-to-add", "build/added.c")

    listed = git(top, "ls-files", "--cached", "--others", "--exclude-standard", "*.c").split()
    assert set(listed) == {*TRACKED, "new.c", "global_kept.c", "build/added.c"}
    assert checked(pathq, top) == set(listed)
