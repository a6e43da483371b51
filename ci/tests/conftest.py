"""Tests of pathq against other programs: an editor, a browser, schemas and installers."""

import os
import shutil
from pathlib import Path

import pytest
from commands import ROOT, run


@pytest.fixture(scope="session")
def pathq() -> Path:
    """The binary, built for debugging."""
    run("cargo", "build", "--locked", cwd=ROOT)
    return Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "debug" / "pathq"


@pytest.fixture
def example(tmp_path: Path) -> Path:
    """A copy of the example program, outside the checkout."""
    return Path(shutil.copytree(ROOT / "testdata" / "example", tmp_path / "example"))


@pytest.fixture(autouse=True)
def private_cache(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture(autouse=True)
def no_git_settings(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    monkeypatch.setenv("GIT_CONFIG_NOSYSTEM", "1")
