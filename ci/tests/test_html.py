"""The HTML report, in headless Chromium."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import pytest
from commands import run
from playwright.sync_api import Page, expect, sync_playwright

MARKUP = "</script><img src=x onerror=\"document.title='ran'\">"

# Whether an element lies wholly within the window, and within each pane that scrolls it.
IS_IN_VIEW = """element => {
    const box = element.getBoundingClientRect();
    const holds = (it) => box.top >= it.top - 1 && box.bottom <= it.bottom + 1
        && box.left >= it.left - 1 && box.right <= it.right + 1;
    for (let pane = element.parentElement; pane; pane = pane.parentElement) {
        const scrolls = getComputedStyle(pane).overflowY !== "visible";
        if (scrolls && !holds(pane.getBoundingClientRect())) return false;
    }
    return box.height > 0 && holds({ top: 0, left: 0, bottom: innerHeight, right: innerWidth });
}"""
OPEN_FINDING = "#findings [aria-current]"


@pytest.fixture
def crowded(tmp_path: Path) -> Path:
    """More findings than fit the list, each with a long path whose marks lie far to the right."""
    tests = "".join(f"{' ' * 90}if (!on[{n}]) return {n};\n" for n in range(12))
    last = f"/* {'long ' * 600}*/ return *p;"
    body = f"(int *p, int *on)\n{{\n    free(p);\n{tests}{last}\n}}\n"
    (tmp_path / "many.c").write_text("".join(f"int f{n}{body}" for n in range(20)))
    (tmp_path / "binary.c").write_bytes(bytes(64))
    return tmp_path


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
    assert page.title() == f"pathq findings: {tmp_path.name}"


def test_a_finding_shows_its_severity_function_and_project(
    page: Page, pathq: Path, example: Path
) -> None:
    show_report(page, pathq, example)
    expect(page.locator("#facts")).to_have_text("error · use-after-free login.c:41 in login")
    expect(page.locator("h1")).to_have_text("pathq example")
    expect(page.locator("#notices")).to_be_hidden()


def test_the_address_is_the_state(page: Page, pathq: Path, example: Path) -> None:
    show_report(page, pathq, example)
    file, shown = page.locator("#file"), page.locator("#findings button:visible")
    first = page.url
    page.keyboard.press("j")
    page.keyboard.press("n")
    page.fill("#filter", "settings & ?")
    page.fill("#filter", "settings")
    page.select_option("#rule", "resource-leak")
    page.click("#next")
    second = page.url

    def expect_second() -> None:
        expect(file).to_have_text("settings.c")
        expect(page.locator("#position")).to_contain_text("Step 2 ")
        expect(page.locator("#filter")).to_have_value("settings")
        expect(page.locator("#rule")).to_have_value("resource-leak")
        expect(shown).to_have_count(1)

    page.goto(first)
    expect(file).to_have_text("login.c")
    expect(page.locator("#filter")).to_have_value("")
    expect(shown).to_have_count(2)
    page.go_back()
    expect_second()
    page.goto("about:blank")
    page.go_back()
    expect_second()
    page.reload()
    expect_second()
    assert page.url == second


def test_an_unknown_address_says_so(page: Page, pathq: Path, example: Path) -> None:
    show_report(page, pathq, example)
    page.goto(page.url.split("#")[0] + "#0123?step=x&rule=gone")
    for _ in range(2):
        expect(page.locator("#empty")).to_contain_text("not in this report")
        expect(page.locator("main")).to_be_hidden()
        page.reload()
    page.keyboard.press("j")
    expect(page.locator("#file")).to_have_text("login.c")


def test_focus_follows_the_keys(page: Page, pathq: Path, crowded: Path) -> None:
    show_report(page, pathq, crowded)
    for key in "j" * 21 + "k" * 12:
        page.keyboard.press(key)
        expect(page.locator(OPEN_FINDING)).to_be_focused()
        assert page.eval_on_selector(OPEN_FINDING, IS_IN_VIEW)
    page.keyboard.type("/f12")
    page.keyboard.press("Enter")
    expect(page.locator(OPEN_FINDING)).to_contain_text("in f12")
    expect(page.locator(OPEN_FINDING)).to_be_focused()
    page.focus("#next")
    while page.is_enabled("#next"):
        page.keyboard.press("Enter")
    expect(page.locator("#steps button").last).to_be_focused()


@pytest.mark.parametrize("size", [(1280, 720), (820, 600), (640, 480), (390, 800)])
def test_the_mark_and_its_heading_stay_in_view(
    page: Page, pathq: Path, crowded: Path, size: tuple[int, int]
) -> None:
    page.set_viewport_size({"width": size[0], "height": size[1]})
    show_report(page, pathq, crowded)
    expect(page.locator("#notices summary")).to_have_text("Not fully checked: 1 place skipped.")

    def expect_in_view() -> None:
        for part in ["#notices summary", "#message", "#file", "#source mark", ".event.current"]:
            page.wait_for_function(f"() => ({IS_IN_VIEW})(document.querySelector('{part}'))")
        assert page.evaluate("scrollY") == 0

    page.locator("#findings button").last.click()
    while page.is_enabled("#next"):
        expect_in_view()
        page.keyboard.press("n")
    expect(page.locator("#source mark")).to_have_text("*p")
    page.click("#help summary")
    expect_in_view()
    assert page.eval_on_selector("#source", "it => it.clientHeight") > size[1] / 5


def test_a_clean_run_says_so(page: Page, pathq: Path, tmp_path: Path) -> None:
    (tmp_path / "clean.c").write_text("int main(void) { return 0; }\n")
    show_report(page, pathq, tmp_path)
    expect(page.locator("#empty")).to_have_text("No findings.")


def test_low_findings_say_why_and_are_filtered(page: Page, pathq: Path, tmp_path: Path) -> None:
    (tmp_path / "tests").mkdir()
    code = "int f(void) { int *p = malloc(4); *p = 1;\nfree(p); return *p; }\n"
    (tmp_path / "tests" / "a.c").write_text(code)
    show_report(page, pathq, tmp_path)
    expect(page.locator("#count")).to_contain_text("1 of low confidence left out")
    expect(page.locator("#confidence")).to_be_hidden()

    (tmp_path / "pathq.toml").write_text('confidence = "low"')
    page.goto("about:blank")
    show_report(page, pathq, tmp_path)
    expect(page.locator("#facts")).to_contain_text("low confidence")
    expect(page.locator("#reasons")).to_contain_text("it needs a call to fail in a test")
    page.select_option("#confidence", "high")
    expect(page.locator("#findings button:visible")).to_have_count(1)
    expect(page.locator("#reasons")).to_be_hidden()
    assert "confidence=high" in page.url
