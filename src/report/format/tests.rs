use serde_json::{Value, json};

use super::*;
use crate::report::sources::sample::{at, finding, sources};
use crate::report::{Edit, NoticeKind, Severity, Step};

const MAIN: &str =
    "int f(int *p)\n{\n\tdrop(p);\n\tlog();\n\t/* 日本😀 \x1b[2J</script> */ return p[3];\n}\n";
const HELPER: &str = "void drop(int *q) { free(q); }\n";
const MAIN_PATH: &str = "src/a,b c.c";

fn use_after_free() -> Finding {
    let step = |location, message: &str, depth| Step {
        location,
        message: message.into(),
        depth,
    };
    let place = at(MAIN_PATH, 5, 33..37);
    Finding {
        message: "`p` is used after it is freed".into(),
        trace: vec![
            step(at(MAIN_PATH, 3, 2..9), "`drop` is called", 0),
            step(at("drop.c", 1, 21..28), "freed here", 1),
            step(place.clone(), "`p` is used after it is freed", 0),
        ],
        fix: vec![Edit {
            location: place.clone(),
            old_text: "p[3]".into(),
            nesting: Default::default(),
            new_text: "0".into(),
        }],
        ..finding("use-after-free", place)
    }
}

fn render_in(files: &[(&str, &str)], findings: &[Finding], format: Format) -> String {
    let rule = RuleInfo {
        name: "use-after-free".into(),
        severity: Severity::Error,
        help: "Memory is used\nafter it was freed.\n\nIt may hold anything.\n\n```c\nbad();\n```"
            .into(),
        cwe: vec![416],
        tags: vec!["memory".into()],
        has_fix: true,
        file: None,
    };
    let notice = Notice {
        path: "big.c".into(),
        line: Some(7),
        kind: NoticeKind::Skipped,
        message: "skipped `g`".into(),
    };
    let report = Report {
        project: "demo",
        findings,
        suppressed: &[],
        not_shown: 0,
        rules: &[rule],
        notices: &[notice],
        sources: &sources(files),
        hosted_path: &|path| Path::new("lib").join(path),
    };
    let mut out = anstream::StripStream::new(Vec::new());
    report.write(format, &mut out).unwrap();
    String::from_utf8(out.into_inner()).unwrap()
}

fn render(findings: &[Finding], format: Format) -> String {
    render_in(&[(MAIN_PATH, MAIN), ("drop.c", HELPER)], findings, format)
}

fn sarif_run(findings: &[Finding]) -> Value {
    let mut log: Value = serde_json::from_str(&render(findings, Format::Sarif)).unwrap();
    log["runs"][0].take()
}

#[test]
fn every_line_format() {
    let formats = [
        Format::Text,
        Format::Concise,
        Format::Json,
        Format::Github,
        Format::Gitlab,
    ];
    insta::assert_snapshot!(
        formats
            .map(|format| render(&[use_after_free()], format))
            .join("\n")
    );
}

#[test]
fn sarif() {
    let log: Value = serde_json::from_str(&render(&[use_after_free()], Format::Sarif)).unwrap();
    let text = format!("{log:#}");
    insta::assert_snapshot!(text.replace(
        &format!("ersion\": \"{}\"", env!("CARGO_PKG_VERSION")),
        "ersion\": \"VERSION\""
    ));
}

#[test]
fn every_format_is_known_by_its_opening() {
    let openings = regex::Regex::new(&format!(r"\A({})", Format::OPENINGS.join("|"))).unwrap();
    for &format in <Format as clap::ValueEnum>::value_variants() {
        for text in [render(&[use_after_free()], format), render(&[], format)] {
            assert!(text.is_empty() || openings.is_match(&text), "{format:?}");
        }
    }
}

#[test]
fn github_is_told_first_when_it_will_drop_annotations() {
    let lines = |count| render(&vec![use_after_free(); count], Format::Github);
    assert_eq!(lines(10).lines().count(), 10);
    assert_eq!(lines(11).lines().count(), 12);
    assert!(lines(11).starts_with("::notice title=pathq::GitHub shows only 10"));
}

#[test]
fn a_very_long_line_is_shown_around_the_finding() {
    let line = format!("{}bug{}", "a;".repeat(5000), "b;".repeat(5000));
    let text = render_in(
        &[("x.c", &line)],
        &[finding("r", at("x.c", 1, 10_001..10_004))],
        Format::Text,
    );
    let rows: Vec<&str> = text.lines().collect();
    let column = |row: &str, wanted| row.split(wanted).next().unwrap().chars().count();
    assert_eq!(column(rows[3], "bug"), column(rows[4], "^^^"));
    assert!(text.len() < 500);
}

#[test]
fn sarif_stays_within_its_readers_limits() {
    let mut long = use_after_free();
    long.message = "x".repeat(3000);
    long.trace = long.trace.iter().cycle().take(10_050).cloned().collect();
    let result = sarif_run(&[long])["results"][0].take();
    let length = |value: &Value| value.as_array().unwrap().len();
    assert_eq!(
        result["message"]["text"].as_str().unwrap().chars().count(),
        2048
    );
    assert_eq!(
        length(&result["codeFlows"][0]["threadFlows"][0]["locations"]),
        10_000
    );
    assert_eq!(length(&result["relatedLocations"]), 2);
}

#[test]
fn sarif_messages_hold_no_link_or_placeholder() {
    let odd = Finding {
        message: "table[i](x) {0}".into(),
        ..use_after_free()
    };
    assert_eq!(
        sarif_run(&[odd])["results"][0]["message"],
        json!({ "text": r"table\[i\](x) {{0}}" })
    );
}

#[test]
fn source_text_cannot_end_the_pages_data() {
    let page = render(&[use_after_free()], Format::Html);
    assert_eq!(page.matches("</script>").count(), 2);
    let data = page
        .split("application/json\">")
        .nth(1)
        .unwrap()
        .split("</script>")
        .next()
        .unwrap();
    let data: Value = serde_json::from_str(data).unwrap();
    assert_eq!(
        data["files"][MAIN_PATH]["5"],
        r"    /* 日本😀 \u{1b}[2J</script> */ return p[3];"
    );
}

#[test]
fn a_sarif_message_is_never_empty() {
    let wordless = Finding {
        message: String::new(),
        ..use_after_free()
    };
    let result = sarif_run(&[wordless])["results"][0].take();
    assert_eq!(result["message"]["text"], "use-after-free");
}
