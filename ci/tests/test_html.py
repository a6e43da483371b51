"""The HTML report, in headless Chromium."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import pytest
from commands import run
from playwright.sync_api import Page, expect, sync_playwright

MARKUP = "</script><img src=x onerror=\"document.title='ran'\">"


@pytest.fixture
def page() -> Iterator[Page]:
    """A page that fails the test if it throws, or loads anything but the report."""
    trouble: list[str] = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page()
        page.on("pageerror", lambda error: trouble.append(error.message))
        page.on("request", lambda it: None if "report.html" in it.url else trouble.append(it.url))
        yield page
        browser.close()
    assert trouble == []


def show_report(page: Page, pathq: Path, folder: Path) -> None:
    run(pathq, "check", "--format", "html", "-o", "report.html", "--exit-zero", cwd=folder)
    page.goto((folder / "report.html").as_uri())


def test_findings_are_filtered(page: Page, pathq: Path, example: Path) -> None:
    show_report(page, pathq, example)
    shown = page.locator("#findings button:visible")
    expect(shown).to_have_count(2)
    page.fill("#filter", "settings.c")
    expect(shown).to_have_count(1)
    expect(shown).to_contain_text("resource-leak")
    page.select_option("#rule", "use-after-free")
    expect(page.locator("#empty")).to_have_text("No finding matches the filters.")
    page.fill("#filter", "")
    expect(shown).to_contain_text("login.c")


def test_a_path_is_stepped_through(page: Page, pathq: Path, example: Path) -> None:
    show_report(page, pathq, example)
    marked = [page.inner_text("#source mark")]
    while page.is_enabled("#next"):
        page.click("#next")
        marked.append(page.inner_text("#source mark"))
    assert "free(s)" in marked
    assert marked[-1] == "s->error"
    page.keyboard.press("p")
    expect(page.locator("#source mark")).to_have_text(marked[-2])
    page.keyboard.press("j")
    page.reload()
    expect(page.locator("#file")).to_have_text("settings.c")


def test_markup_stays_text(page: Page, pathq: Path, tmp_path: Path) -> None:
    name = "<img src=x>.c"
    (tmp_path / name).write_text(f"int f(int *p) {{ free(p); return *p; }} // {MARKUP}\n")
    show_report(page, pathq, tmp_path)
    expect(page.locator("#source")).to_contain_text(MARKUP)
    expect(page.locator("#findings")).to_contain_text(name)
    expect(page.locator("img")).to_have_count(0)
    assert page.title() == "pathq findings"


def test_a_clean_run_says_so(page: Page, pathq: Path, tmp_path: Path) -> None:
    (tmp_path / "clean.c").write_text("int main(void) { return 0; }\n")
    show_report(page, pathq, tmp_path)
    expect(page.locator("#empty")).to_have_text("No findings.")
