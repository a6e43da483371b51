"""The C files of a git revision, laid out in a scratch folder."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from findings import RunError

TEST_CODE = re.compile(r"(^|/)(t|tests?|testcode|testdata|regress)/|fuzz")


def git(clone: Path, *arguments: str, stdin: bytes = b"") -> bytes:
    command = ["git", "-C", str(clone), *arguments]
    done = subprocess.run(command, input=stdin, capture_output=True, check=False)
    if done.returncode != 0:
        raise RunError(f"{' '.join(command)}: {done.stderr.decode(errors='replace').strip()}")
    return done.stdout


def store_blobs(clone: Path, blobs: set[str], store: Path) -> None:
    store.mkdir(exist_ok=True)
    missing = sorted(blob for blob in blobs if not (store / blob).exists())
    batch = git(clone, "cat-file", "--batch", stdin="".join(f"{b}\n" for b in missing).encode())
    position = 0
    for blob in missing:
        start = batch.index(b"\n", position) + 1
        size = batch[position:start].split()[-1]
        if not size.isdigit():
            raise RunError(f"{clone} lacks the blob {blob}; give a full clone")
        position = start + int(size) + 1
        (store / blob).write_bytes(batch[start : position - 1])


@dataclass(frozen=True)
class Revisions:
    """Files that revisions share are hard links."""

    clones: Path
    scratch: Path

    def export(self, project: str, revision: str, *, with_tests: bool) -> Path:
        clone, store = self.clones / project, self.scratch / "blobs"
        tree = self.scratch / f"{project}-{revision}-{with_tests}"
        if tree.exists():
            return tree
        listing = git(clone, "ls-tree", "-r", "-z", "--full-tree", revision).decode()
        entries = (entry.split("\t", 1) for entry in listing.split("\0") if entry)
        files = {
            path: head.split()[2]
            for head, path in entries
            if head.startswith("100")
            and path.endswith((".c", ".h"))
            and (with_tests or not TEST_CODE.search(path))
        }
        store_blobs(clone, set(files.values()), store)
        for path, blob in files.items():
            (tree / path).parent.mkdir(parents=True, exist_ok=True)
            (tree / path).hardlink_to(store / blob)
        # It makes the whole tree the program, also where one file is checked.
        (tree / "pathq.toml").touch()
        return tree
