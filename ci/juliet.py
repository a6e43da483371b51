"""Scores pathq on the portable C cases of NIST's Juliet suite.

Each case has bad code, with one flaw, and good code like it. A case is found if the rule for its CWE
reports in its bad code, and is a false alarm if that rule reports in its good code.
"""

import re
from pathlib import Path
from statistics import mean

from findings import Finding, RunError, check
from markdown import table

CORE = {
    401: ["memory-leak"],
    415: ["double-free"],
    416: ["use-after-free"],
    457: ["uninitialized-use"],
    476: ["null-dereference"],
    590: ["free-non-heap"],
    690: ["unchecked-null-return", "null-dereference"],
    775: ["resource-leak"],
}
FIFTEEN = CORE | {
    78: ["command-injection"],
    134: ["tainted-format-string"],
    369: ["division-by-zero"],
    667: ["lock-not-released"],
    675: ["double-close"],
    773: ["resource-leak"],
    832: ["unlock-not-held"],
}
BOUNDS = {
    121: ["out-of-bounds"],
    122: ["out-of-bounds"],
    124: ["out-of-bounds"],
    126: ["out-of-bounds", "unterminated-string"],
    127: ["out-of-bounds"],
    194: ["negative-size", "out-of-bounds"],
    195: ["negative-size", "out-of-bounds"],
    680: ["size-overflow", "negative-size"],
}
RULES = FIFTEEN | BOUNDS
# A case may be several files, whose names differ in a last letter.
CASE = re.compile(r"(CWE(\d+)_\w+_\d\d)[a-e]?\.c")
# Good and bad code stand under guards, but for helpers that tell by their name.
SIDES = [
    re.compile(r"^#ifndef OMIT(BAD|GOOD)\b.*?^#endif\s*/\* OMIT\1", re.MULTILINE | re.DOTALL),
    re.compile(r"^static [^\n]*\bhelper(Bad|Good)\(.*?^}", re.MULTILINE | re.DOTALL),
]


def side_at(file: Path, line: int) -> str | None:
    text = file.read_text("latin-1")
    offset = sum(len(it) + 1 for it in text.split("\n")[: line - 1])
    regions = (region for side in SIDES for region in side.finditer(text))
    return next((it[1].lower() for it in regions if it.start() <= offset < it.end()), None)


def case_and_side(root: Path, finding: Finding) -> tuple[str, str | None] | None:
    """A finding in the suite's support code counts at the last step of its trace within a case."""
    steps = [(step["path"], step["line"]) for step in reversed(finding.trace)]
    for path, line in [(finding.path, finding.line), *steps]:
        if case := CASE.fullmatch(Path(path).name):
            is_its_rule = finding.rule in RULES[int(case[2])]
            return (case[1], side_at(root / path, line)) if is_its_rule else None
    return None


def score(pathq: Path, root: Path) -> str:
    folders = {cwe: next(root.glob(f"testcases/CWE{cwe}_*"), None) for cwe in RULES}
    if missing := [cwe for cwe, folder in folders.items() if folder is None]:
        raise RunError(f"{root} has no folder testcases/CWE{missing[0]}_*")
    paths = [str(folder.relative_to(root)) for folder in folders.values() if folder]
    # The cases that need windows.h have `w32` in their names.
    findings = check(pathq, root, "--exclude", "*w32*", "testcasesupport", *paths)
    hits = {case_and_side(root, finding) for finding in findings}

    scores = {}
    for cwe, path in zip(RULES, paths, strict=True):
        names = (file.name for file in (root / path).rglob("*.c") if "w32" not in file.name)
        cases = {case[1] for name in names if (case := CASE.fullmatch(name))}
        found, alarms = (mean((case, side) in hits for case in cases) for side in ["bad", "good"])
        scores[cwe] = len(cases), found, alarms

    def row(title: str, cwes: list[int]) -> list[str | int]:
        cases, found, alarms = zip(*(scores[cwe] for cwe in cwes), strict=True)
        return [title, sum(cases), f"{mean(found):.1%}", f"{mean(alarms):.1%}"]

    rows = [row(f"{cwe} `{rules[0]}`", [cwe]) for cwe, rules in RULES.items()]
    rows.insert(len(CORE), row("**Mean of these eight**", list(CORE)))
    rows.insert(len(FIFTEEN) + 1, row("**Mean of all fifteen**", list(FIFTEEN)))
    rows.append(row("**Mean of the eight about bounds**", list(BOUNDS)))
    return table(["CWE", "Cases", "Found", "False alarms"], rows)
