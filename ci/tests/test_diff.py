"""`--diff` and baselines in the kinds of checkout that git makes, and under changes beyond C."""

import json
import os
import re
import shlex
from pathlib import Path

import pytest
from commands import findings, finish
from repositories import USE_AFTER_FREE, Repository, refusal

CALLER = "void drop(char *);\nint use(char *p) { drop(p); return *p; }\n"
KEEPS, FREES = "void drop(char *p) { (void)p; }\n", "void drop(char *p) { free(p); }\n"
CONFIGURED = "int f(char *p) { if (EAGER) free(p); return *p; }\n"
OTHER_BUG = "void twice(char *p) { free(p); free(p); }\n"
FROM_FILES = ["-c", "protocol.file.allow=always"]


def follow_advice(message: str, repository: Repository) -> None:
    [command] = re.findall(r"`git ([^`]*)`", message)
    repository.git(*FROM_FILES, *shlex.split(command))


def test_the_line_that_is_new_is_blamed(pathq: Path, tmp_path: Path) -> None:
    twin = "    if (kind == %d) { char *p = malloc(8); return !p; }\n"
    function = "int %s(int kind)\n{\n%s    return 0;\n}\n"
    repository = Repository(tmp_path, {"a.c": function % ("f", twin % 2)})
    finish(pathq, "check", "--write-baseline", "known", cwd=repository.top)
    repository.git("mv", "a.c", "b.c")
    repository.write("b.c", function % ("g", twin % 1 + twin % 2))
    diff, baseline = ["--diff", "HEAD"], ["--baseline", "known"]
    for flags in [diff, baseline, diff + baseline, [*diff, "b.c"], [*baseline, "b.c"]]:
        assert findings(pathq, repository.top, *flags) == ["b.c:3 memory-leak"]


@pytest.mark.parametrize("config", [{}, {"pathq.toml": ""}])
def test_a_hook_may_name_only_where_code_has_gone(
    pathq: Path, tmp_path: Path, config: dict[str, str]
) -> None:
    repository = Repository(tmp_path, {"a.c": USE_AFTER_FREE + OTHER_BUG} | config)
    repository.write("a.c", "\n" + OTHER_BUG)
    repository.write("b.c", USE_AFTER_FREE + OTHER_BUG.replace("twice", "copy"))
    assert findings(pathq, repository.top, "--diff", "HEAD", "b.c") == ["b.c:7 double-free"]


@pytest.mark.parametrize(
    ("name", "template"),
    [
        ("pathq.toml", 'define = ["EAGER=%d"]\n'),
        (
            "compile_commands.json",
            '[{"directory": ".", "file": "a.c", "command": "cc -DEAGER=%d"}]',
        ),
        ("flags.rsp", "-DEAGER=%d\n"),
        ("eager.tmpl", "#define EAGER %d\n"),
    ],
)
def test_a_change_to_the_build_brings_a_finding(
    pathq: Path, tmp_path: Path, name: str, template: str
) -> None:
    files = {"a.c": '#include "eager.tmpl"\n' + CONFIGURED + OTHER_BUG, name: template % 0}
    if name == "flags.rsp":
        entry = {"directory": ".", "file": "a.c", "command": "cc @flags.rsp"}
        files["compile_commands.json"] = json.dumps([entry])
    repository = Repository(tmp_path, files)
    assert findings(pathq, repository.top) == ["a.c:3 double-free"]
    repository.write(name, template % 1)
    assert findings(pathq, repository.top, "--diff", "HEAD") == ["a.c:2 use-after-free"]


def test_what_git_ignores_or_a_build_leaves_is_not_new(pathq: Path, tmp_path: Path) -> None:
    source = '#include "config.h"\n#if LOCAL && GLOBAL && BUILT\n' + OTHER_BUG + "#endif\n"
    repository = Repository(tmp_path, {"a.c": source, "pathq.toml": 'undefine = ["NONE"]\n'})
    (tmp_path / "ignored").write_text("global.h\n")
    repository.git("config", "core.excludesFile", tmp_path / "ignored")
    repository.write(".git/info/exclude", "config.h\n")
    repository.write("config.h", '#include "global.h"\n#define LOCAL 1\n')
    repository.write("global.h", "#define GLOBAL 1\n#define DROP free\n")
    entry = {"directory": ".", "file": "a.c", "command": "cc -DBUILT=1 -Drelease=DROP"}
    repository.write("compile_commands.json", json.dumps([entry]))
    repository.write("a.c", source.replace("free", "release"))
    repository.git("commit", "--all", "--message", "release")
    repository.write("b.c", "int unrelated;\n")
    assert findings(pathq, repository.top) == ["a.c:3 double-free"]
    assert findings(pathq, repository.top, "--diff", "HEAD") == []


def test_a_submodule_is_taken_at_its_old_commit(pathq: Path, tmp_path: Path) -> None:
    library = Repository(tmp_path / "library", {"lib.c": KEEPS + OTHER_BUG})
    repository = Repository(tmp_path, {"a.c": CALLER})
    repository.git(*FROM_FILES, "submodule", "add", library.top.as_uri(), "lib")
    repository.commit()
    repository.git("mv", "lib", "vendor")
    assert findings(pathq, repository.top, "--diff", "HEAD") == []
    repository.git("mv", "vendor", "lib")
    library.write("lib.c", FREES + OTHER_BUG)
    library.commit()
    repository.git(*FROM_FILES, "submodule", "update", "--remote")
    repository.commit()
    assert findings(pathq, repository.top, "--diff", "HEAD~") == ["a.c:2 use-after-free"]
    finish(pathq, "check", "--write-baseline", "known", cwd=repository.top)
    repository.commit()

    clone = repository.clone(tmp_path / "clone")
    listed = (clone.top / "known").read_text()
    finish(pathq, "check", "--write-baseline", "known", cwd=clone.top)
    assert (clone.top / "known").read_text() == listed

    clone.git(*FROM_FILES, "submodule", "update", "--init", "--depth=1")
    done = finish(pathq, "check", "--diff", "HEAD~2", cwd=clone.top)
    assert "2 errors" in done.stderr
    follow_advice(done.stderr, clone)
    assert findings(pathq, clone.top, "--diff", "HEAD~2") == ["a.c:2 use-after-free"]


@pytest.mark.parametrize("revision", ["origin/main", "main", "HEAD~1"])
@pytest.mark.parametrize("thinning", ["--depth=1", "--single-branch", "--filter=blob:none"])
def test_a_thin_clone_is_told_what_to_fetch(
    pathq: Path, tmp_path: Path, thinning: str, revision: str
) -> None:
    origin = Repository(tmp_path, {"a.c": USE_AFTER_FREE})
    origin.git("switch", "--create", "topic")
    origin.write("a.c", USE_AFTER_FREE + OTHER_BUG)
    origin.commit()
    clone = origin.clone(tmp_path / "clone", thinning)
    if (thinning, revision) == ("--filter=blob:none", "main"):
        assert "did you mean `origin/main`?" in refusal(pathq, clone.top, revision)
        return
    if (thinning, revision) != ("--single-branch", "HEAD~1"):
        follow_advice(refusal(pathq, clone.top, revision), clone)
    assert findings(pathq, clone.top, "--diff", revision) == ["a.c:7 double-free"]


@pytest.mark.parametrize("index", ["--sparse-index", "--no-sparse-index"])
def test_what_a_sparse_checkout_lacks_was_not_deleted(
    pathq: Path, tmp_path: Path, index: str
) -> None:
    files = {"app/a.c": CALLER + OTHER_BUG, "lib/lib.c": FREES + USE_AFTER_FREE, "lib/lib.h": ""}
    origin = Repository(tmp_path, files)
    finish(pathq, "check", "--write-baseline", "known", cwd=origin.top)
    origin.commit()
    clone = origin.clone(tmp_path / "clone", "--filter=blob:none", "--sparse")
    clone.git("sparse-checkout", "set", index, "app")
    clone.write("app/copy.c", USE_AFTER_FREE)
    for flags in [["--diff", "HEAD"], ["--baseline", "known"]]:
        done = finish(pathq, "check", "--format", "concise", *flags, cwd=clone.top)
        assert [line.split(":")[0] for line in done.stdout.splitlines()] == ["app/copy.c"]
        assert "warning" not in done.stderr
    (clone.top / "app/copy.c").unlink()
    finish(pathq, "check", "--write-baseline", "known", cwd=clone.top)
    assert (clone.top / "known").read_text() == (origin.top / "known").read_text()


def test_the_git_folder_may_lie_elsewhere(pathq: Path, tmp_path: Path) -> None:
    repository = Repository(tmp_path, {"sub/a.c": USE_AFTER_FREE})
    repository.write("sub/a.c", USE_AFTER_FREE + OTHER_BUG)
    (repository.top / ".git").rename(tmp_path / "store")
    for folder, variables in [
        (".", {"GIT_DIR": "../store"}),
        ("sub", {"GIT_DIR": "../../store", "GIT_WORK_TREE": ".."}),
    ]:
        done = finish(pathq, "check", "--diff", "HEAD", cwd=repository.top / folder, env=variables)
        assert "1 error (1 older" in done.stderr


@pytest.mark.parametrize("is_linked", [False, True])
@pytest.mark.parametrize("staging", [["--all"], ["sub/a.c"]])
def test_a_commit_hook_may_change_folders(
    pathq: Path, tmp_path: Path, is_linked: bool, staging: list[str]
) -> None:
    repository = Repository(tmp_path, {"sub/a.c": USE_AFTER_FREE})
    hook = f"#!/bin/sh\ncd sub && {shlex.quote(str(pathq))} check --diff HEAD 2> ../said\nexit 0\n"
    repository.write(".git/hooks/pre-commit", hook)
    os.chmod(repository.top / ".git/hooks/pre-commit", 0o755)
    if is_linked:
        repository.git("worktree", "add", tmp_path / "second")
        repository.top = tmp_path / "second"
    repository.write("sub/a.c", USE_AFTER_FREE + OTHER_BUG)
    repository.git("commit", "--message", "change", *staging)
    assert "1 error (1 older" in (repository.top / "said").read_text()


def test_before_the_first_commit_all_is_new(pathq: Path, tmp_path: Path) -> None:
    repository = Repository(tmp_path, {"a.c": USE_AFTER_FREE})
    repository.git("switch", "--orphan", "unborn")
    repository.write("a.c", USE_AFTER_FREE)
    assert findings(pathq, repository.top, "--diff", "HEAD") == ["a.c:5 use-after-free"]


def test_a_change_that_tips_a_count_is_not_blamed(pathq: Path, tmp_path: Path) -> None:
    def careful(count: int) -> str:
        return "".join(f"int ok{n}(void) {{ return put({n}) < 0; }}\n" for n in range(count))

    careless = "int careless(void) { put(0); return 0; }\n"
    repository = Repository(tmp_path, {"a.c": careful(2), "b.c": careless})
    repository.write("a.c", careful(30))
    assert findings(pathq, repository.top) == ["b.c:1 unchecked-result"]
    assert findings(pathq, repository.top, "--diff", "HEAD") == []
    repository.write("b.c", careless + "int rash(int n) { if (n) put(n + 1); return 1; }\n")
    assert findings(pathq, repository.top, "--diff", "HEAD") == ["b.c:2 unchecked-result"]


def test_a_change_that_raises_confidence_is_blamed(pathq: Path, tmp_path: Path) -> None:
    loses = "void f(void)\n{\n    char *p = malloc(8);\n    p = 0;\n    exit(1);\n}\n"
    repository = Repository(tmp_path, {"a.c": loses})
    repository.edit("a.c", "exit(1)", "warn_user()")
    assert findings(pathq, repository.top, "--diff", "HEAD") == ["a.c:3 memory-leak"]
