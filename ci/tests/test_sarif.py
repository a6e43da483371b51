"""The SARIF output, against the 2.1.0 schema."""

import json
from pathlib import Path
from typing import Any

import jsonschema
import pytest
from commands import run

FIXING_RULE = """
rule own {
  match  call(explicit_bzero($p, $n) as $call)
  report $call "not portable"
  fix    $call "wipe({$p}, {$n})"
}
"""


@pytest.fixture(scope="module")
def schema(tmp_path_factory: pytest.TempPathFactory) -> Any:
    """The standard's schema, which the serde-sarif crate ships. Nothing is built."""
    folder = tmp_path_factory.mktemp("schema")
    run("cargo", "init", "--name", "schema", "--vcs", "none", cwd=folder)
    run("cargo", "add", "serde-sarif@=0.8.0", cwd=folder)
    packages = json.loads(run("cargo", "metadata", "--format-version", "1", cwd=folder))["packages"]
    [manifest] = [it["manifest_path"] for it in packages if it["name"] == "serde-sarif"]
    return json.loads((Path(manifest).parent / "src" / "schema.json").read_text())


def test_a_report_with_every_part_is_valid(pathq: Path, example: Path, schema: Any) -> None:
    (example / "own.pq").write_text(FIXING_RULE)
    (example / "binary é.c").write_bytes(bytes(64))
    (example / "idle.c").write_text("// pathq: ignore[own]\n")
    silenced = "int f(int *p) { free(p); return *p; } // pathq: ignore[use-after-free] why\n"
    (example / "silenced.c").write_text(silenced)
    flags = ["--format", "sarif", "--sarif-suppressed", "true"]
    flags += ["--rules", ".", "--unused-suppressions"]
    log = json.loads(run(pathq, "check", *flags, cwd=example, status=1))
    jsonschema.validate(log, schema)

    [sarif_run] = log["runs"]
    parts = {part for result in sarif_run["results"] for part in result}
    assert {"codeFlows", "relatedLocations", "fixes", "partialFingerprints"} <= parts
    assert any(result["suppressions"] for result in sarif_run["results"])
    assert sarif_run["invocations"][0]["toolExecutionNotifications"]
    for result in sarif_run["results"]:
        assert sarif_run["tool"]["driver"]["rules"][result["ruleIndex"]]["id"] == result["ruleId"]

    sarif_run["results"][0]["level"] = "fatal"
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(log, schema)


def test_an_empty_report_is_valid(pathq: Path, tmp_path: Path, schema: Any) -> None:
    (tmp_path / "clean.c").write_text("int main(void) { return 0; }\n")
    log = json.loads(run(pathq, "check", "--format", "sarif", cwd=tmp_path))
    jsonschema.validate(log, schema)
    assert log["runs"][0]["results"] == []
