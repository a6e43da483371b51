"""Runs `pathq check` and reads its findings, for the scripts in this folder."""

import json
import shutil
import subprocess
from dataclasses import dataclass, fields
from pathlib import Path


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

    def __str__(self) -> str:
        return f"{self.path}:{self.line}:{self.column}: {self.rule}: {self.message}"


def find_program(name: str) -> Path:
    """The absolute path of a program, which stays right in another working folder."""
    found = shutil.which(name)
    if found is None:
        raise RunError(f"{name} is not a program that can be run")
    return Path(found).resolve()


def check(pathq: Path, folder: Path, *arguments: str) -> list[Finding]:
    """The findings of a cold `pathq check ARGUMENTS`, run in `folder`."""
    command = [str(pathq), "check", "--no-cache", "--format", "json", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    if done.returncode not in (0, 1):
        reason = done.stderr.decode(errors="replace").strip()
        raise RunError(f"{pathq} ended with {done.returncode} in {folder}:\n{reason}")
    rows = map(json.loads, done.stdout.splitlines())
    return [Finding(*(row[field.name] for field in fields(Finding))) for row in rows]
