"""The Rust items that `cargo doc` shows are those that docs/stability.md promises."""

import re
from pathlib import Path

from commands import ROOT, run


def members(page: Path) -> set[str]:
    own = re.split(r'id="(?:trait|synthetic)-implementations"', page.read_text())[0]
    return set(re.findall(r'id="(?:method|structfield|variant)\.(\w+)"', own))


def test_the_public_items_are_the_promised_ones(pathq: Path) -> None:
    run("cargo", "doc", "--locked", "--no-deps", "--lib", cwd=ROOT)
    pages = (pathq.parents[1] / "doc" / "pathq").glob("*.*.html")
    shown = {page.name.split(".")[1]: members(page) for page in pages}

    _, table = (ROOT / "docs" / "stability.md").read_text().split("## Rust")
    rows = re.findall(r"^\| `(\w+)` \|(.*)$", table, re.MULTILINE)
    assert shown == {item: set(re.findall(r"\w+", names)) for item, names in rows}
