"""Times commands, and prints the times side by side."""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path


class RunError(Exception):
    """Something that a case needs is missing, or has failed."""


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float | None = None
    megabytes: float | None = None
    stderr: str = ""


def run(*command: str | Path, folder: Path, success: tuple[int, ...] = (0,)) -> Cost:
    """Runs a command in `folder`. A failure is an error, or it would pass for speed."""
    with tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        child = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=errors)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        errors.seek(0)
        stderr = errors.read().decode(errors="replace")
    if child.returncode not in success:
        shown = " ".join(map(str, command))
        raise RunError(f"`{shown}` ended with {child.returncode} in {folder}:\n{stderr[-2000:]}")
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, stderr)


def total(costs: Iterable[Cost]) -> Cost:
    """The cost of running commands one after another."""
    costs = list(costs)
    return Cost(
        sum(cost.seconds for cost in costs),
        sum(cost.cpu_seconds or 0 for cost in costs),
        max(cost.megabytes or 0 for cost in costs),
        "".join(cost.stderr for cost in costs),
    )


def print_table(title: str, rows: dict[str, Cost]) -> None:
    """Prints each cost, and its ratio to the first."""
    base = next(iter(rows.values()))
    print(
        f"{title:40}{'wall s':>10}{'CPU s':>10}{'peak MB':>10}{'wall ratio':>12}{'CPU ratio':>11}"
    )
    for name, cost in rows.items():
        line = f"  {name:38}{cost.seconds:10.3f}"
        if cost.cpu_seconds is None or cost.megabytes is None or not base.cpu_seconds:
            line += f"{'':20}{cost.seconds / base.seconds:12.3f}"
        else:
            line += f"{cost.cpu_seconds:10.3f}{cost.megabytes:10.0f}"
            line += (
                f"{cost.seconds / base.seconds:12.3f}{cost.cpu_seconds / base.cpu_seconds:11.3f}"
            )
        print(line, flush=True)
