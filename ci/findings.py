"""Runs `pathq check` and reads its findings, for the scripts in this folder."""

import json
import shutil
import subprocess
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any


class RunError(Exception):
    """A program that a script needs is missing, or has failed."""


@dataclass(frozen=True, order=True)
class Finding:
    path: str
    line: int
    column: int
    rule: str
    function: str
    message: str
    fingerprint: str
    trace: list[dict[str, Any]] = field(compare=False)

    def __str__(self) -> str:
        return f"{self.path}:{self.line}:{self.column}: {self.rule}: {self.message}"


def find_program(name: str) -> Path:
    """The absolute path of a program, which stays right in another working folder."""
    found = shutil.which(name)
    if found is None:
        raise RunError(f"{name} is not a program that can be run")
    return Path(found).resolve()


def check(pathq: Path, folder: Path, *arguments: str, cache: Path | None = None) -> list[Finding]:
    """The findings of `pathq check ARGUMENTS`, run in `folder`."""
    caching = ["--cache-dir", str(cache)] if cache else ["--no-cache"]
    command = [str(pathq), "check", *caching, "--format", "json", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    if done.returncode not in (0, 1):
        reason = done.stderr.decode(errors="replace").strip()
        raise RunError(f"{pathq} ended with {done.returncode} in {folder}:\n{reason}")
    rows = map(json.loads, done.stdout.splitlines())
    return [Finding(*(row[it.name] for it in fields(Finding))) for row in rows]
