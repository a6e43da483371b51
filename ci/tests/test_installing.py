"""Each way to get pathq, tried outside the checkout on what is committed.

The builds share a folder and are not optimised, which changes their speed and nothing else.
"""

import json
import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

import pytest
import yaml
from commands import ROOT, documented, run

URL_PLACEHOLDER = "PATHQ_GIT_URL"


@pytest.fixture(scope="module", autouse=True)
def quick_builds(tmp_path_factory: pytest.TempPathFactory) -> Iterator[None]:
    target = tmp_path_factory.mktemp("target")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CARGO_TARGET_DIR", str(target))
        patch.setenv("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0")
        patch.setenv("CARGO_PROFILE_DIST_LTO", "off")
        yield
    shutil.rmtree(target)


@pytest.fixture(scope="module")
def clone(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("clone")
    run("git", "clone", "--quiet", ROOT, ".", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(clone: Path, tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("wheel")
    run("maturin", "build", "--out", folder, cwd=clone)
    [wheel] = folder.glob("*.whl")
    return wheel


def without_rust() -> str:
    folders = os.environ["PATH"].split(os.pathsep)
    return os.pathsep.join(it for it in folders if not Path(it, "cargo").exists())


def assert_finds_the_bugs(output: str) -> None:
    assert "use-after-free" in output
    assert "resource-leak" in output


def run_hooks(example: Path, config: str, path: str) -> None:
    (example / ".pre-commit-config.yaml").write_text(config)
    run("git", "init", "--quiet", cwd=example)
    run("git", "add", ".", cwd=example)
    command = [sys.executable, "-m", "pre_commit", "run"]
    assert_finds_the_bugs(run(*command, cwd=example, status=1, env={"PATH": path}))


def test_the_package_archive(clone: Path, example: Path, tmp_path: Path) -> None:
    run("cargo", "package", "--locked", "--no-verify", cwd=clone)
    [archive] = Path(os.environ["CARGO_TARGET_DIR"], "package").glob("*.crate")
    run("tar", "-xzf", archive, cwd=tmp_path)
    run("cargo", "install", "--locked", "--path", archive.stem, "--root", ".", cwd=tmp_path)
    assert_finds_the_bugs(run(tmp_path / "bin" / "pathq", "check", cwd=example, status=1))


def test_the_wheel_and_its_hook(wheel: Path, clone: Path, example: Path, tmp_path: Path) -> None:
    programs = tmp_path / "venv" / "bin"
    path = f"{programs}{os.pathsep}{without_rust()}"
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    run(programs / "pip", "install", "--no-index", wheel, cwd=tmp_path, env={"PATH": path})
    assert_finds_the_bugs(run(programs / "pathq", "check", cwd=example, status=1))
    run_hooks(example, hook_config(clone).replace("id: pathq", "id: pathq-system"), path)


def hook_config(clone: Path) -> str:
    commit = run("git", "rev-parse", "HEAD", cwd=clone).strip()
    config = documented("installing.md", "yaml", "rev:")
    return config.replace(URL_PLACEHOLDER, clone.as_uri()).replace("COMMIT", f'"{commit}"')


def test_the_hook_that_builds(clone: Path, example: Path) -> None:
    run_hooks(example, hook_config(clone), os.environ["PATH"])


def test_the_hook_that_installs_a_wheel(wheel: Path, example: Path) -> None:
    config = documented("installing.md", "yaml", "repo: local").replace("WHEEL", str(wheel))
    run_hooks(example, config, without_rust())


def test_the_github_action(clone: Path, example: Path, tmp_path: Path) -> None:
    run("check-jsonschema", "--builtin-schema", "github-actions", "action.yml", cwd=clone)
    (tmp_path / "workflow.yml").write_text(documented("usage.md", "yaml", "runs-on"))
    run("check-jsonschema", "--builtin-schema", "github-workflows", "workflow.yml", cwd=tmp_path)

    build, check = yaml.safe_load((clone / "action.yml").read_text())["runs"]["steps"]
    env = {"RUNNER_TEMP": str(tmp_path), "INPUT_ARGS": "--strict\n.", "INPUT_FORMAT": "github"}
    run("bash", "-euc", build["run"], cwd=clone, env=env)
    output = run("bash", "-euc", check["run"], cwd=example, env=env, status=1)
    assert_finds_the_bugs(output)
    assert all(line.startswith("::") for line in output.splitlines())


def test_the_gitlab_job_which_installs_from_git(clone: Path, example: Path, tmp_path: Path) -> None:
    text = documented("usage.md", "yaml", "codequality").replace(URL_PLACEHOLDER, clone.as_uri())
    (tmp_path / "job.yml").write_text(text)
    run("check-jsonschema", "--builtin-schema", "gitlab-ci", "job.yml", cwd=tmp_path)

    job = yaml.safe_load(text)["pathq"]
    path = f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}"
    env = {"CARGO_INSTALL_ROOT": str(tmp_path), "PATH": path}
    run("bash", "-euc", "\n".join(job["script"]), cwd=example, env=env, status=1)
    issues = json.loads((example / job["artifacts"]["reports"]["codequality"]).read_text())
    assert [it["check_name"] for it in issues] == ["use-after-free", "resource-leak"]
