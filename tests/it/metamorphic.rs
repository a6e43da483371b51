//! Rewriting the cases in ways that keep their meaning changes no finding.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use fastrand::Rng;
use regex::Regex;

use crate::support::{Folder, ROOT};

const SEEDS: u64 = 3;
const STATEMENT_WORDS: [&str; 4] = ["return", "goto", "break", "continue"];

/// A token, or a whole directive, with the line that it has in the original.
#[derive(Clone, Debug)]
struct Token {
    text: String,
    line: usize,
}

impl Token {
    fn is_directive(&self) -> bool {
        self.text.starts_with('#')
    }

    fn is_name(&self) -> bool {
        self.text
            .starts_with(|c: char| c.is_alphabetic() || c == '_')
    }
}

fn tokens(code: &str) -> Vec<Token> {
    static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
        let long = r#"(?s:/\*.*?\*/)|//.*|#(\\\n|.)*|"(\\.|[^"])*"|'(\\.|[^'])*'|\w+"#;
        Regex::new(&format!(
            r"{long}|\.\.\.|->|\+\+|--|&&|\|\||<<=?|>>=?|[-+*/%&|^<>=!]=|\S"
        ))
        .unwrap()
    });
    let token = |found: regex::Match| Token {
        text: found.as_str().to_owned(),
        line: code[..found.start()].matches('\n').count() + 1,
    };
    let is_comment = |it: &Token| it.text.starts_with("/*") || it.text.starts_with("//");
    TOKEN
        .find_iter(code)
        .map(token)
        .filter(|it| !is_comment(it))
        .collect()
}

/// The text, with `gap` between the tokens, and the original line of the token at each place.
fn write(tokens: &[Token], mut gap: impl FnMut(&Token, &Token) -> &'static str) -> (String, Lines) {
    let (mut text, mut lines) = (String::new(), Lines::new());
    for (at, token) in tokens.iter().enumerate() {
        match at.checked_sub(1).map(|it| &tokens[it]) {
            Some(last) if last.is_directive() || token.is_directive() => text.push('\n'),
            Some(last) => text.push_str(gap(last, token)),
            None => {}
        }
        let column = text.len() - text.rfind('\n').map_or(0, |it| it + 1);
        lines.insert((text.matches('\n').count() + 1, column + 1), token.line);
        text.push_str(&token.text);
    }
    (text + "\n", lines)
}

type Lines = BTreeMap<(usize, usize), usize>;

fn same_lines(tokens: &[Token]) -> (String, Lines) {
    write(tokens, |a, b| if a.line == b.line { " " } else { "\n" })
}

/// Checks several rewritings of each case, and holds the findings to the marks of the original.
fn assert_no_finding_changes(rewrite: impl Fn(Vec<Token>, &mut Rng) -> (String, Lines)) {
    let folder = Folder::with(&[]);
    let (mut files, mut expected, mut changed) = (BTreeMap::new(), BTreeSet::new(), 0);
    for entry in fs::read_dir(Path::new(ROOT).join("testdata/cases")).unwrap() {
        let path = entry.unwrap().path();
        let code = fs::read_to_string(&path).unwrap();
        for seed in 0..SEEDS {
            let name = format!("{seed}-{}", path.file_name().unwrap().display());
            let mut rng = Rng::with_seed(seed << 32 | code.len() as u64);
            let (text, lines) = rewrite(tokens(&code), &mut rng);
            changed += usize::from(text != same_lines(&tokens(&code)).0);
            for (line, number) in code.lines().zip(1..) {
                let rules = line
                    .split("// expect:")
                    .skip(1)
                    .flat_map(|it| it.split(','));
                expected.extend(rules.map(|it| (name.clone(), number, it.trim().to_owned())));
            }
            folder.write(&name, text);
            files.insert(name, lines);
        }
    }
    assert!(
        changed * 4 > files.len() * 3,
        "only {changed} files changed"
    );

    let run = folder
        .pathq(&["check", "--format=json", "--strict"])
        .exits(1);
    let original = |finding: &serde_json::Value| {
        let [name, rule] = ["path", "rule"].map(|key| finding[key].as_str().unwrap().to_owned());
        let [line, column] = ["line", "column"].map(|key| finding[key].as_u64().unwrap() as usize);
        let line = files[&name][&(line, column)];
        (name, line, rule)
    };
    let found: BTreeSet<_> = run.json_lines().iter().map(original).collect();
    let (lost, gained) = (&expected - &found, &found - &expected);
    if let Some((name, ..)) = lost.first().or(gained.first()) {
        panic!(
            "lost {lost:?}\ngained {gained:?}\n{name} is\n{}",
            folder.read(name)
        );
    }
    assert_eq!(run.json_lines().len(), expected.len());
}

/// How many braces are open before each token. Of two branches of an `#if`, the last counts.
fn depths(tokens: &[Token]) -> Vec<usize> {
    let (mut depth, mut at_if) = (0, 0);
    let before = |token: &Token| {
        let before = depth;
        match token.text.as_str() {
            "{" => depth += 1,
            "}" => depth -= 1,
            "#else" => depth = at_if,
            text if text.starts_with("#if") => at_if = depth,
            _ => {}
        }
        before
    };
    tokens.iter().map(before).collect()
}

fn is_declaration(statement: &[Token]) -> bool {
    let first = statement[0].text.as_str();
    let is_type = statement[0].is_name() && !STATEMENT_WORDS.contains(&first);
    first.contains("typeof")
        || first == "__attribute__"
        || is_type && (statement[1].is_name() || statement[1].text == "*")
}

/// Puts `before` and `after` around half of the simple statements that have a line to themselves.
fn wrap(all: &[Token], (before, after): (&str, &str), rng: &mut Rng) -> Vec<Token> {
    let (depths, mut wrapped) = (depths(all), Vec::new());
    let (mut at, mut in_function) = (0, false);
    for line in all.chunk_by(|a, b| a.line == b.line) {
        let has = |words: &[&str]| line.iter().any(|it| words.contains(&it.text.as_str()));
        in_function = if depths[at] == 0 {
            line[0].text == "{"
        } else {
            in_function
        };
        let is_simple = in_function
            && line.last().unwrap().text == ";"
            && !has(&["{", "}", "case", "default", "if", "for", "while", "else"])
            && !is_declaration(line);
        at += line.len();
        // A new loop would catch these, and the last statement of `({ })` is its value.
        let must_stay = || {
            (before.starts_with("do") && has(&["break", "continue"]))
                || all
                    .get(at + 1)
                    .is_some_and(|it| all[at].text == "}" && it.text == ")")
        };
        if is_simple && !must_stay() && rng.bool() {
            let beside = |text| {
                tokens(text).into_iter().map(|it| Token {
                    line: line[0].line,
                    ..it
                })
            };
            wrapped.extend(
                beside(before)
                    .chain(line[..line.len() - 1].to_vec())
                    .chain(beside(after)),
            );
        } else {
            wrapped.extend_from_slice(line);
        }
    }
    wrapped
}

/// The names that a declaration gives to something other than a function.
fn variables(all: &[Token]) -> BTreeSet<String> {
    const TYPES: [&str; 9] = [
        "int", "char", "long", "unsigned", "bool", "size_t", "void", "FILE", "const",
    ];
    let mut names = BTreeSet::new();
    for (at, pair) in all.windows(2).enumerate() {
        let mut before = all[..at]
            .iter()
            .rev()
            .map(|it| it.text.as_str())
            .filter(|it| *it != "*");
        let follows_type =
            before.next().is_some_and(|it| TYPES.contains(&it)) || before.next() == Some("struct");
        let ends = [";", ",", "=", ")", "["].contains(&pair[1].text.as_str());
        if follows_type && ends && pair[0].is_name() && !TYPES.contains(&pair[0].text.as_str()) {
            names.insert(pair[0].text.clone());
        }
    }
    names
}

#[test]
fn renaming_variables() {
    let word = Regex::new(r"\w+").unwrap();
    assert_no_finding_changes(|mut all, rng| {
        let fresh = |name| {
            let letters: String = (0..rng.usize(1..9)).map(|_| rng.alphabetic()).collect();
            (name, format!("{letters}_{}", rng.u16(..)))
        };
        let names: BTreeMap<_, _> = variables(&all).into_iter().map(fresh).collect();
        let renamed = |it: &regex::Captures| names.get(&it[0]).map_or(&it[0], |it| it).to_owned();
        for token in &mut all {
            if token.is_name() || token.text.starts_with("#define") {
                token.text = word.replace_all(&token.text, renamed).into_owned();
            }
        }
        same_lines(&all)
    });
}

#[test]
fn reformatting() {
    assert_no_finding_changes(|all, rng| {
        let gaps = [
            " ",
            "\n",
            "\t",
            "   ",
            "\r\n",
            " /* ; } */ ",
            " // {\n",
            " \\\n",
        ];
        let gaps = &gaps[..rng.usize(1..=gaps.len())];
        write(&all, |_, _| rng.choice(gaps).unwrap())
    });
}

#[test]
fn reordering_functions() {
    assert_no_finding_changes(|all, rng| {
        let depths = depths(&all);
        let (mut rest, mut functions, mut start) = (Vec::new(), Vec::new(), 0);
        for (at, token) in all.iter().enumerate() {
            let item = &all[start..=at];
            let body = item.iter().position(|it| it.text == "{");
            // In an old-style definition, declarations stand between `)` and the body.
            let is_old_style = item.windows(2).any(|it| {
                it[0].text == ")"
                    && it[1].is_name()
                    && !it[1].text.starts_with("__")
                    && it[1].line > it[0].line
            });
            let is_function =
                body.is_some_and(|it| it > 0 && [")", ";"].contains(&item[it - 1].text.as_str()));
            if token.text == "}" && depths[at] == 1 && is_function {
                functions.push(item);
            } else if depths[at] == 0
                && (token.is_directive() || token.text == ";" && !is_old_style)
            {
                rest.extend_from_slice(item);
            } else {
                continue;
            }
            start = at + 1;
        }
        assert_eq!(start, all.len());
        // Any order but the first.
        rng.shuffle(&mut functions[1..]);
        let by = rng.usize(1..functions.len());
        functions.rotate_left(by);
        same_lines(&[rest, functions.concat()].concat())
    });
}

#[test]
fn wrapping_statements_in_do_while_0() {
    assert_no_finding_changes(|all, rng| same_lines(&wrap(&all, ("do {", "; } while (0);"), rng)));
}

/// The statement is the macro's argument: a null test in a macro's body rightly counts for less.
#[test]
fn wrapping_statements_in_a_macro() {
    assert_no_finding_changes(|all, rng| {
        let body = rng
            .choice(["__VA_ARGS__", "if (1) { __VA_ARGS__; } else (void)0"])
            .unwrap();
        let definition = tokens(&format!("#define RUN(...) {body}"));
        same_lines(&[definition, wrap(&all, ("RUN(", ");"), rng)].concat())
    });
}
