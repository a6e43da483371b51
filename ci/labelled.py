"""Scores pathq on the lists in labels/: findings that were judged, and bugs that were since fixed."""

import csv
import sys
from collections import Counter
from pathlib import Path

from findings import Finding, check
from markdown import table
from revisions import Revisions

Row = dict[str, str]

# Rules that may name one and the same bug.
SAME_FAULT = [
    {"memory-leak", "resource-leak"},
    {"null-dereference", "unchecked-null-return"},
    {"double-free", "double-close", "use-after-free"},
]


def read_rows(listing: Path) -> list[Row]:
    lines = (line for line in listing.read_text().splitlines() if not line.startswith("#"))
    return list(csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE))


def rules_for(kind: str) -> set[str]:
    return next((rules for rules in SAME_FAULT if kind in rules), {kind})


def is_labelled_by(finding: Finding, row: Row) -> bool:
    at_line = finding.line == int(row["line"]) and finding.rule in rules_for(row["rule"])
    return finding.path == row["path"] and (
        at_line or finding.fingerprint == row.get("fingerprint")
    )


def score_findings(pathq: Path, rows: list[Row], folders: dict[str, Path]) -> str:
    """Of each label, how many findings are still reported."""
    rows = [row for row in rows if row["project"] in folders]
    labels = sorted({row["label"] for row in rows}, key=["true", "fix", "idle", "false"].index)
    found = {project: check(pathq, folder) for project, folder in folders.items()}
    shown = [row for row in rows if any(is_labelled_by(it, row) for it in found[row["project"]])]

    def counts(among: list[Row]) -> list[int]:
        return [sum(row["label"] == label for row in among) for label in labels]

    def of(column: str, name: str) -> list[int]:
        return counts([row for row in shown if row[column] == name])

    total = sum(map(len, found.values()))
    by_project: list[list[str | int]] = [[it, len(found[it]), *of("project", it)] for it in found]
    by_project += [["**All**", total, *counts(shown)], ["Labelled", "", *counts(rows)]]
    all_rules = Counter(finding.rule for findings in found.values() for finding in findings)
    by_rule: list[list[str | int]] = [
        [f"`{rule}`", count, *of("rule", rule)] for rule, count in all_rules.most_common()
    ]
    return "\n\n".join(
        table([title, "Findings", *map(str.capitalize, labels)], body)
        for title, body in [("Project", by_project), ("Rule", by_rule)]
    )


def verdict(pathq: Path, bug: Row, revisions: Revisions) -> str:
    """`found` if a function that the fix changes has fewer findings of the kind after it."""

    def count(revision: str) -> Counter[str]:
        tree = revisions.export(bug["project"], revision, with_tests=False)
        findings = check(pathq, tree, bug["file"], cache=revisions.scratch / "cache")
        of_kind = (it.function for it in findings if it.rule in rules_for(bug["kind"]))
        return Counter(name for name in of_kind if name in bug["functions"].split(","))

    if not (before := count(bug["commit"] + "^")):
        return "missed"
    return "found" if before - count(bug["commit"]) else "stays"


def score_bugs(pathq: Path, bugs: list[Row], revisions: Revisions) -> str:
    found: Counter[str] = Counter()
    for bug in bugs:
        result = verdict(pathq, bug, revisions)
        print(result, *bug.values(), file=sys.stderr)
        found[bug["kind"]] += result == "found"
    kinds = Counter(bug["kind"] for bug in bugs).most_common()
    rows: list[list[str | int]] = [[f"`{kind}`", count, found[kind]] for kind, count in kinds]
    return table(["Kind", "Bugs", "Found"], [*rows, ["**All**", len(bugs), found.total()]])
