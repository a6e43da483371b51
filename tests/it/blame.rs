//! Which findings count as new after a change. `--diff` uses the same matcher as baselines do.

use std::collections::BTreeMap;
use std::fs;

use fastrand::Rng;

use crate::support::{Folder, read, seeds};

const PRELUDE: &str = "#include <stdlib.h>\nstruct s { int a, b, c; };\n";
const MARK: &str = "// new";

/// Texts by their paths.
type Program = BTreeMap<String, String>;

/// Accepts the findings of `old`, and holds those that are then new against the marks of `new`.
/// Gives the paths that had findings.
#[track_caller]
fn assert_blames_the_marks(old: &Program, new: &Program, context: &str) -> Vec<String> {
    let folder = Folder::with(&[]);
    old.iter().for_each(|(path, text)| folder.write(path, text));
    folder
        .pathq(&["check", "--write-baseline", "known"])
        .exits(0);
    old.keys()
        .for_each(|path| fs::remove_file(folder.path(path)).unwrap());
    new.iter().for_each(|(path, text)| folder.write(path, text));

    let rows = folder
        .pathq(&["check", "--format", "json", "--baseline", "known"])
        .json_lines();
    let blamed = rows
        .iter()
        .map(|it| format!("{}:{}", it["path"].as_str().unwrap(), it["line"]));
    let marks = new.iter().flat_map(|(path, text)| {
        let marked = (1..).zip(text.lines()).filter(|it| it.1.ends_with(MARK));
        marked.map(move |(number, _)| format!("{path}:{number}"))
    });
    let (blamed, marks): (Vec<_>, Vec<_>) = (blamed.collect(), marks.collect());
    let only = |these: &[String], those: &[String]| -> Vec<String> {
        these
            .iter()
            .filter(|it| !those.contains(it))
            .cloned()
            .collect()
    };
    let (wrong, hidden) = (only(&blamed, &marks), only(&marks, &blamed));
    assert!(
        wrong.is_empty() && hidden.is_empty(),
        "wrongly blamed {wrong:?}, hidden {hidden:?}\n{context}"
    );
    let known = folder.read("known");
    let entries = known
        .lines()
        .skip(1)
        .map(|it| it.split('\t').next().unwrap().to_owned());
    entries.collect()
}

#[test]
fn each_change_is_blamed_for_what_it_brings() {
    let (mut old, mut new, mut titles) = (Program::new(), Program::new(), Vec::new());
    for (number, change) in read("testdata/blame.txt")
        .split("\n== ")
        .skip(1)
        .enumerate()
    {
        let (title, files) = change.split_once('\n').unwrap();
        for (part, file) in files
            .replace('@', &number.to_string())
            .split("\n>\n")
            .enumerate()
        {
            for (program, other_side) in [(&mut old, '+'), (&mut new, '-')] {
                let lines = file.lines().filter(|it| !it.starts_with(other_side));
                let text: String = lines.flat_map(|it| [&it[1..], "\n"]).collect();
                program.insert(format!("{title} {part}.c"), format!("{PRELUDE}{text}"));
            }
        }
        titles.push(format!("{title} 0.c"));
    }
    let listed = assert_blames_the_marks(&old, &new, "");
    titles.retain(|it| !listed.contains(it));
    assert_eq!(titles, [""; 0], "these have no old finding");
}

/// Statements about one variable, `V`, with a size, `N`. One that ends in `!` has a finding.
const FAULTS: [&[&str]; 6] = [
    &["char *V = malloc(N);!", "if (V) memset(V, 0, N);"],
    &["char *V = OWN(N);!", "if (V) V[0] = 1;"],
    &[
        "struct s *V = malloc(N);",
        "V->a = 1;!",
        "V->b = 2;",
        "V->c = 3;",
        "free(V);",
    ],
    &[
        "struct s *V = lookup(N);",
        "free(V);",
        "note(V->a);!",
        "note(V->b);",
    ],
    &["char *V = lookup(N);", "free(V);", "free(V);!"],
    &["int V;", "note(V + N);!"],
];
/// For each of them, the same without its fault.
const MENDED: [&[&str]; 6] = [
    &[
        "char *V = malloc(N);",
        "if (V) memset(V, 0, N);",
        "free(V);",
    ],
    &["char *V = OWN(N);", "if (V) V[0] = 1;", "free(V);"],
    &[
        "struct s *V = malloc(N);",
        "if (!V) abort();",
        "V->a = 1;",
        "V->b = 2;",
        "V->c = 3;",
        "free(V);",
    ],
    &[
        "struct s *V = lookup(N);",
        "note(V->a);",
        "note(V->b);",
        "free(V);",
    ],
    &["char *V = lookup(N);", "free(V);"],
    &["int V = 0;", "note(V + N);"],
];

#[derive(Clone)]
struct Block {
    kind: usize,
    guard: usize,
    variable: usize,
    size: usize,
    is_faulty: bool,
    is_planted: bool,
    /// Two statements that use the same pointer have changed places.
    is_swapped: bool,
}

#[derive(Clone)]
struct Function {
    name: usize,
    file: usize,
    blocks: Vec<Block>,
}

struct Generator {
    rng: Rng,
    names: usize,
}

impl Generator {
    fn name(&mut self) -> usize {
        self.names += 1;
        self.names
    }

    /// Blocks have few sizes and often share a name, so that many are twins.
    fn block(&mut self, is_planted: bool) -> Block {
        Block {
            kind: self.rng.usize(..FAULTS.len()),
            guard: self.name(),
            variable: self.rng.usize(..2),
            size: self.rng.usize(2..4) * 8,
            is_faulty: is_planted || self.rng.bool(),
            is_planted,
            is_swapped: false,
        }
    }

    fn function(&mut self) -> Function {
        Function {
            name: self.name(),
            file: self.rng.usize(..4),
            blocks: (0..self.rng.usize(2..6))
                .map(|_| self.block(false))
                .collect(),
        }
    }

    fn refactor(&mut self, function: &mut Function) {
        if self.rng.bool() {
            function.name = self.name();
        }
        if self.rng.bool() {
            function.file = self.rng.usize(2..8);
        }
        if self.rng.bool() {
            self.rng.shuffle(&mut function.blocks);
        }
        for block in &mut function.blocks {
            block.variable = if self.rng.bool() {
                self.name()
            } else {
                block.variable
            };
            block.size += 8 * self.rng.usize(..2);
            block.is_swapped = self.rng.bool();
        }
    }

    /// Adds a fault, most often the twin of an old block, which may be mended.
    fn plant(&mut self, function: &mut Function) {
        let mut planted = self.block(true);
        let at = self.rng.usize(..function.blocks.len());
        let model = &mut function.blocks[at];
        (planted.kind, planted.size) = (model.kind, model.size);
        model.is_faulty &= self.rng.bool();
        function
            .blocks
            .insert(self.rng.usize(..=function.blocks.len()), planted);
    }
}

fn print(functions: &[Function], allocator: &str) -> Program {
    let own = format!("{PRELUDE}char *{allocator}(int size) {{ return malloc(size); }}\n");
    let mut program = Program::from([("allocator.c".to_owned(), own)]);
    for function in functions {
        let text = program
            .entry(format!("file{}.c", function.file))
            .or_insert(PRELUDE.to_owned());
        *text += &format!("void function{}(int mode)\n{{\n", function.name);
        for block in &function.blocks {
            let mut lines = if block.is_faulty { FAULTS } else { MENDED }[block.kind].to_vec();
            let first_use = lines.iter().position(|it| it.contains("V->a"));
            if let Some(at) = first_use.filter(|_| block.is_swapped) {
                lines.swap(at, at + 1);
            }
            let mark = if block.is_planted { MARK } else { "" };
            let lines = lines.iter().map(|it| match it.strip_suffix('!') {
                Some(line) => format!("{line} {mark}\n"),
                None => format!("{it}\n"),
            });
            let body = lines.collect::<String>().replace("OWN", allocator);
            let body = body.replace('V', &format!("v{}", block.variable));
            let body = body.replace('N', &block.size.to_string());
            *text += &format!("if (mode == {}) {{\n{body}}}\n", block.guard);
        }
        *text += "}\n";
    }
    program
}

#[test]
fn refactoring_brings_nothing_new_and_a_planted_fault_is_the_one_blamed() {
    for seed in seeds(30..33) {
        let mut generator = Generator {
            rng: Rng::with_seed(seed),
            names: 2,
        };
        let old: Vec<Function> = (0..20).map(|_| generator.function()).collect();
        let mut new = old.clone();
        new.iter_mut().for_each(|it| generator.refactor(it));
        new[..8].iter_mut().for_each(|it| generator.plant(it));
        generator.rng.shuffle(&mut new);
        let allocator = if generator.rng.bool() {
            "obtain"
        } else {
            "acquire"
        };
        let (old, new) = (print(&old, "obtain"), print(&new, allocator));
        let context = format!("seed {seed}:\n{}\n{}", listing(&old), listing(&new));
        assert!(assert_blames_the_marks(&old, &new, &context).len() > 10);
    }
}

fn listing(program: &Program) -> String {
    let lines = program.iter().flat_map(|(path, text)| {
        (1..)
            .zip(text.lines())
            .map(move |(number, line)| format!("{path}:{number} {line}\n"))
    });
    lines.collect()
}
