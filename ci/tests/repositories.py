"""Git repositories for the tests of `--diff` and baselines."""

import copy
from pathlib import Path

from commands import finish, run

USE_AFTER_FREE = "#include <stdlib.h>\nint last(int *p)\n{\n    free(p);\n    return p[3];\n}\n"


class Repository:
    """A git repository, with `files` committed on `main`."""

    def __init__(self, folder: Path, files: dict[str, str]) -> None:
        self.top = folder / "repository"
        for name, text in files.items():
            self.write(name, text)
        self.git("init", "--initial-branch", "main")
        self.commit()

    def write(self, name: str, text: str) -> None:
        (self.top / name).parent.mkdir(parents=True, exist_ok=True)
        (self.top / name).write_text(text)

    def edit(self, name: str, old: str, new: str) -> None:
        text = (self.top / name).read_text()
        assert text.count(old) == 1
        self.write(name, text.replace(old, new))

    def git(self, *arguments: str | Path) -> None:
        author = ["-c", "user.name=test", "-c", "user.email=test@example.com"]
        run("git", *author, *arguments, cwd=self.top)

    def commit(self) -> None:
        self.git("add", "--all")
        self.git("commit", "--message", "change")

    def clone(self, folder: Path, *options: str) -> "Repository":
        self.git("config", "uploadpack.allowFilter", "true")
        self.git("config", "uploadpack.allowAnySHA1InWant", "true")
        self.git("clone", *options, self.top.as_uri(), folder)
        clone = copy.copy(self)
        clone.top = folder
        return clone


def refusal(pathq: Path, folder: Path, revision: str) -> str:
    done = finish(pathq, "check", f"--diff={revision}", cwd=folder)
    assert (done.returncode, done.stdout) == (2, "")
    return done.stderr
