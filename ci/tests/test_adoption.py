"""A team with old findings takes pathq on, and sees only what each change adds."""

import shlex
from pathlib import Path

from commands import documented, findings, finish, run
from repositories import USE_AFTER_FREE, Repository, refusal

INCLUDES = "#include <stdlib.h>\n#include <string.h>\n"
OLD_LEAK = """
int checksum(const char *text, size_t n)
{
    char *copy = malloc(n);
    if (copy == NULL)
        return -1;
    memcpy(copy, text, n);
    return copy[0];
}
"""
SOUND = """
int first_byte(const char *text, size_t n)
{
    char *window = malloc(n);
    if (window == NULL)
        return -1;
    memcpy(window, text, n);
    int byte = window[0];
    free(window);
    return byte;
}
"""


def test_only_what_a_change_adds_is_reported(pathq: Path, tmp_path: Path) -> None:
    files = {"src/codec.c": INCLUDES + OLD_LEAK + SOUND, "src/last.c": USE_AFTER_FREE}
    repository = Repository(tmp_path, files)
    top = repository.top

    def new_findings() -> list[str]:
        by_baseline = findings(pathq, top)
        assert by_baseline == findings(pathq, top, "--no-baseline", "--diff", "main")
        return by_baseline

    run(pathq, "init", cwd=top)
    assert findings(pathq, top) == ["src/codec.c:6 memory-leak", "src/last.c:5 use-after-free"]
    run(pathq, "check", "--write-baseline", "pathq.baseline", cwd=top)
    repository.edit("pathq.toml", "#baseline", "baseline")
    run(pathq, "check", cwd=top)
    repository.commit()
    repository.git("switch", "--create", "topic")

    reformatted = OLD_LEAK.replace("    ", "\t").replace("malloc(n)", "\n\tmalloc( n ) /* a */")
    repository.write("src/codec.c", INCLUDES + SOUND + reformatted)
    repository.git("mv", "src/last.c", "src/moved.c")
    assert new_findings() == []

    # The leak is reported at the allocation, which this change does not touch.
    early_return = "    if (byte == 0)\n        return 0;\n"
    repository.edit("src/codec.c", "    free(window);", early_return + "    free(window);")
    assert new_findings() == ["src/codec.c:6 memory-leak"]
    run(pathq, "check", cwd=top, status=1)
    repository.commit()
    assert new_findings() == ["src/codec.c:6 memory-leak"]

    comment = "    // pathq: ignore[memory-leak] the process ends\n"
    repository.edit("src/codec.c", "    char *window", comment + "    char *window")
    assert new_findings() == []
    assert findings(pathq, top, "--unused-suppressions") == []

    repository.edit("src/codec.c", early_return, "")
    assert findings(pathq, top, "--unused-suppressions") == ["src/codec.c:6 unused-suppression"]


def test_a_diff_follows_renames_headers_and_the_branch_point(pathq: Path, tmp_path: Path) -> None:
    user = '#include "done.h"\nint use(int *p)\n{\n    DONE(p);\n    return *p;\n}\n'
    files = {"lib/old name.c": USE_AFTER_FREE, "lib/user.c": user, "done.h": "#define DONE(p)\n"}
    repository = Repository(tmp_path, files)
    repository.git("branch", "topic")
    repository.write("lib/old name.c", "int mended;\n")
    repository.commit()
    repository.git("switch", "topic")
    repository.git("mv", "lib/old name.c", "lib/new.c")
    _, *arguments = shlex.split(documented("usage.md", "sh", "--diff"))
    run(pathq, *arguments, cwd=repository.top)

    repository.write("done.h", "#define DONE(p) free(p)\n")
    repository.write("lib/untracked.c", USE_AFTER_FREE.replace("last", "other"))
    from_below = findings(pathq, repository.top / "lib", "--diff", "main")
    assert from_below == ["untracked.c:5 use-after-free", "user.c:5 use-after-free"]


def test_a_diff_of_some_files_sees_the_changes_to_the_rest(pathq: Path, tmp_path: Path) -> None:
    user = USE_AFTER_FREE.replace("last", "use").replace("free", "drop")
    repository = Repository(tmp_path, {"pathq.toml": "", "old.c": USE_AFTER_FREE, "user.c": user})
    repository.git("mv", "old.c", "moved.c")
    repository.write("drop.c", "void drop(int *p) { free(p); }\n")
    found = findings(pathq, repository.top, "--diff", "main", "moved.c", "user.c")
    assert found == ["user.c:5 use-after-free"]


def test_a_diff_takes_any_name_of_a_commit_in_any_work_tree(pathq: Path, tmp_path: Path) -> None:
    repository = Repository(tmp_path, {"a.c": USE_AFTER_FREE, ".gitattributes": "*.c eol=crlf\n"})
    repository.git("tag", "--annotate", "--message", "release", "v1")
    repository.git("worktree", "add", tmp_path / "second")
    (tmp_path / "second" / "b.c").write_text(USE_AFTER_FREE)
    for revision in ["v1", "@", ":/change"]:
        assert findings(pathq, tmp_path / "second", "--diff", revision) == ["b.c:5 use-after-free"]


def test_a_diff_needs_a_work_tree_and_a_commit(pathq: Path, example: Path, tmp_path: Path) -> None:
    assert "cannot read the history" in refusal(pathq, example, "main")
    repository = Repository(tmp_path, {"a.c": USE_AFTER_FREE})
    for revision in ["mian", "--all", "^main", "main..HEAD", "main:a.c"]:
        assert f"no commit `{revision}`" in refusal(pathq, repository.top, revision)
    repository.git("config", "core.worktree", example)
    assert "core.worktree" in refusal(pathq, repository.top, "main")


def test_a_diff_says_what_a_thin_clone_lacks(pathq: Path, tmp_path: Path) -> None:
    origin = Repository(tmp_path, {"a.c": USE_AFTER_FREE})
    origin.git("switch", "--create", "topic")
    origin.write("a.c", "\n" + USE_AFTER_FREE)
    origin.commit()
    origin.git("config", "uploadpack.allowFilter", "true")
    url, shallow, partial = origin.top.as_uri(), tmp_path / "shallow", tmp_path / "partial"
    origin.git("clone", "--depth=1", "--no-single-branch", url, shallow)
    done = finish(pathq, "check", "--diff", "origin/main", cwd=shallow)
    assert done.returncode == 0
    assert "git fetch --unshallow" in done.stderr
    origin.git("clone", "--filter=blob:none", url, partial)
    assert "without `--filter`" in refusal(pathq, partial, "origin/main")


def test_a_diff_runs_no_program_that_the_repository_names(pathq: Path, tmp_path: Path) -> None:
    files = {"a.c": USE_AFTER_FREE, ".gitattributes": "*.c filter=own diff=own\n"}
    repository = Repository(tmp_path, files)
    filters = ["filter.own.clean", "filter.own.smudge", "filter.own.process"]
    for key in [*filters, "core.fsmonitor", "core.pager", "diff.own.textconv", "diff.external"]:
        repository.git("config", key, "echo > ran")
    repository.write("a.c", "\n" + USE_AFTER_FREE)
    assert findings(pathq, repository.top, "--diff", "HEAD") == []
    assert not (repository.top / "ran").exists()


def test_baselines_from_two_branches_merge(pathq: Path, tmp_path: Path) -> None:
    files = {f"{name}.c": USE_AFTER_FREE.replace("last", name) for name in "abcd"}
    repository = Repository(tmp_path, files)

    def accept() -> None:
        run(pathq, "check", "--write-baseline", "known", cwd=repository.top)
        repository.commit()

    accept()
    repository.git("branch", "topic")
    repository.write("a.c", "int mended;\n")
    accept()
    repository.git("switch", "topic")
    repository.write("e.c", USE_AFTER_FREE)
    accept()
    repository.git("merge", "main")
    done = finish(pathq, "check", "--baseline", "known", cwd=repository.top)
    assert "no findings (4 in the baseline)" in done.stderr
