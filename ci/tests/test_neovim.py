"""The editor server, in headless Neovim."""

from pathlib import Path

from commands import run


def test_a_finding_shows_until_the_buffer_is_mended(pathq: Path, example: Path) -> None:
    script = Path(__file__).with_name("neovim.lua")
    command = ["nvim", "--headless", "--clean", "-n", "-c", f"luafile {script}"]
    output = run(*command, cwd=example, env={"PATHQ": str(pathq)})
    assert output.splitlines() == ["use-after-free at s->error", "mended"]
