"""What the tests in this folder share."""

import json
import os
import re
import subprocess
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]


def finish(
    *command: str | Path, cwd: Path, env: dict[str, str] | None = None, **options: Any
) -> subprocess.CompletedProcess[str]:
    """Runs a command to its end, whatever its status. The options are those of `subprocess`."""
    return subprocess.run(
        command,
        cwd=cwd,
        env={**os.environ, **(env or {})},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=1800,
        check=False,
        **options,
    )


def run(*command: str | Path, cwd: Path, status: int = 0, env: dict[str, str] | None = None) -> str:
    """Runs a command that must end with `status`, and gives its standard output."""
    done = finish(*command, cwd=cwd, env=env)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout


def documented(page: str, language: str, containing: str) -> str:
    """The one fenced block of a page under docs/ that holds some text."""
    text = (ROOT / "docs" / page).read_text()
    blocks: list[str] = re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    [block] = [block for block in blocks if containing in block]
    return block


def findings(pathq: Path, folder: Path, *arguments: str) -> list[str]:
    """`pathq check` as `path:line rule`, a string a finding."""
    output = run(pathq, "check", "--format", "json", "--exit-zero", *arguments, cwd=folder)
    return ["{path}:{line} {rule}".format(**json.loads(line)) for line in output.splitlines()]
