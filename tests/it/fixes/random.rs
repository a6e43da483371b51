//! Random templates on random C, with the C compiler as the judge.
//!
//! Each function that a rule replaces is defined to do just what its template says. So the program
//! must print the same before and after `--fix`: every result, and every side effect.

use std::process::Command;

use fastrand::Rng;

use crate::support::{Folder, Run, seeds};

const TEMPLATES: usize = 6;
const FUNCTIONS: usize = 60;

const PRELUDE: &str = r#"
int printf(const char *, ...);
typedef signed char T;
#define ROOM 2 + 1
#define DOUBLE(v) v * 2
#define SAME(v) v
#define BOTH(v) ((v) + (v))
#define EACH(i) for (int i = 0; i < 2; i++)
static int a, b, c, *p = &c, sum, ticks, w[9999];
static int tick(int n) { ticks += n * n; return n; }
"#;

const MAIN: &str = r#"
int main(void) {
    for (unsigned i = 0; i < sizeof all / sizeof *all; i++)
        for (int round = 0; round < 4; round++) {
            a = round * 3, b = 5 - round * 5, c = round % 2, sum = ticks = 0;
            int result = all[i]();
            for (int k = 0; k < 9999; k++) ticks += w[k] * (k + 1), w[k] = 0;
            printf("f%u %d %d %d\n", i, result, sum, ticks);
        }
}
"#;

struct Generator {
    rng: Rng,
    /// How many elements of `w` are taken. Each is written in one place, so order does not matter.
    written: usize,
}

/// Where an expression stands.
#[derive(Clone, Copy, PartialEq)]
enum Setting {
    Template,
    Program,
    /// In an argument that a macro has twice, where a write would be unsequenced.
    Repeated,
}

impl Generator {
    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.rng.usize(..choices.len())]
    }

    /// Tokens side by side, with a space only where they need one, or by chance.
    fn join(&mut self, parts: &[&str]) -> String {
        let mut text = String::new();
        for part in parts {
            let fuses = text.ends_with(['+', '-', '&']) && part.starts_with(['+', '-', '&']);
            text += if fuses || !text.is_empty() && self.rng.bool() {
                " "
            } else {
                ""
            };
            text += part;
        }
        text
    }

    fn leaf(&mut self, setting: Setting) -> String {
        self.written += 1;
        let own = self.written;
        match (setting, self.rng.u8(..12)) {
            (Setting::Template, ..=4) => "{$x}".into(),
            (Setting::Template, ..=9) => "{$y}".into(),
            (Setting::Program | Setting::Repeated, 0) => format!("tick({own})"),
            (Setting::Program, 1) => self
                .pick(&["w[#]++", "--w[#]", "(w[#] += 2)"])
                .replace('#', &own.to_string()),
            _ => self
                .pick(&["a", "b", "c", "*p", "7", "-1", "ROOM", "(a)", "(b)"])
                .into(),
        }
    }

    /// Operators are put together with no thought of grouping: the compiler's reading counts.
    fn expression(&mut self, depth: u8, setting: Setting) -> String {
        if depth == 0 {
            return self.leaf(setting);
        }
        let next = |this: &mut Self| {
            let depth = this.rng.u8(..depth);
            this.expression(depth, setting)
        };
        let (first, second) = (next(self), next(self));
        match self
            .rng
            .u8(..if setting == Setting::Template { 10 } else { 16 })
        {
            ..=4 => {
                let operators = [
                    "+", "-", "*", "&", "|", "^", "<", "==", "&&", "||", "-", "*",
                ];
                let operator = self.pick(&operators);
                self.join(&[&first, operator, &second])
            }
            5 | 6 => {
                let operator = self.pick(&["-", "!", "~", "(T)", "(short)", "(T)-"]);
                self.join(&[operator, &first])
            }
            7 => format!("{first} ? {second} : {}", next(self)),
            8 => match self.pick(&["DOUBLE", "SAME", "BOTH"]) {
                "BOTH" if setting != Setting::Template => {
                    format!("BOTH({})", self.expression(depth - 1, Setting::Repeated))
                }
                name => format!("{name}({first})"),
            },
            9 => self
                .pick(&["(#)", "(#, @)"])
                .replace('#', &first)
                .replace('@', &second),
            _ => self.call("value", &first, &second),
        }
    }

    fn call(&mut self, name: &str, first: &str, second: &str) -> String {
        let gap = self.pick(&[" ", " ", "", "\n    ", " /* kept */ ", " // kept\n"]);
        format!(
            "{name}{}({first},{gap}{second})",
            self.rng.usize(..TEMPLATES)
        )
    }

    fn statement(&mut self, depth: u8, setting: Setting) -> String {
        let value = self.expression(if setting == Setting::Template { 1 } else { 3 }, setting);
        match self.rng.u8(if depth == 0 { 4 } else { 0 }..8) {
            0 | 1 => format!("if ({value}) {}", self.statement(depth - 1, setting)),
            2 => {
                let [then, otherwise] = [(); 2].map(|()| self.statement(depth - 1, setting));
                format!("if ({value}) {then} else {otherwise}")
            }
            3 => format!("EACH(i) {}", self.statement(depth - 1, setting)),
            5.. if setting == Setting::Program => {
                let second = self.expression(1, setting);
                self.call("act", &value, &second) + ";"
            }
            _ => format!("sum = sum * 3 + ({value});"),
        }
    }

    /// The program, and its rules.
    fn program(&mut self) -> (String, String) {
        let (mut program, mut rules) = (PRELUDE.to_owned(), String::new());
        for number in 0..TEMPLATES {
            let value = self.expression(2, Setting::Template);
            let count = self.rng.usize(1..=2);
            let act: String = (0..count)
                .map(|_| self.statement(1, Setting::Template))
                .collect();
            let bodies = [
                ("value", format!("return {value};"), value),
                ("act", format!("{act} return 0;"), act),
            ];
            for (name, body, template) in bodies {
                let body = body.replace("{$x}", "x").replace("{$y}", "y");
                program += &format!("static int {name}{number}(int x, int y) {{ {body} }}\n");
                rules += &format!(
                    "rule {name}{number} {{ tags own match call({name}{number}($x, $y) as $call) \
                     report $call \"old\" fix $call \"{template}\" }}\n"
                );
            }
        }
        for number in 0..FUNCTIONS {
            let (statement, result) = (
                self.statement(2, Setting::Program),
                self.expression(3, Setting::Program),
            );
            program +=
                &format!("static int f{number}(void) {{\n{statement}\nreturn {result};\n}}\n");
        }
        let names: String = (0..FUNCTIONS)
            .map(|number| format!("f{number}, "))
            .collect();
        (
            format!("{program}static int (*all[])(void) = {{ {names} }};{MAIN}"),
            rules,
        )
    }
}

fn output(folder: &Folder) -> String {
    let mut compiler = Command::new("cc");
    compiler.args(["-w", "-fwrapv", "a.c", "-o", "a.out"]);
    Run::of(compiler.current_dir(folder.path(""))).exits(0);
    Run::of(&mut Command::new(folder.path("a.out")))
        .exits(0)
        .stdout
}

#[test]
fn the_meaning_changes_only_as_the_template_says() {
    for seed in seeds(0..3) {
        let mut generator = Generator {
            rng: Rng::with_seed(seed),
            written: 0,
        };
        let (program, rules) = generator.program();
        let folder = Folder::with(&[("a.c", &program), ("own.pq", &rules)]);
        let before = output(&folder);
        let run = folder.pathq(&["check", "--rules", "own.pq", "--select", "own", "--fix"]);
        assert!(run.status < 2, "seed {seed}: {}", run.stderr);
        let fixed = folder.read("a.c");
        for (old, new) in before.lines().zip(output(&folder).lines()) {
            let head = format!("static int {}(", old.split(' ').next().unwrap());
            let body = |text: &str| {
                text.split(&head)
                    .nth(1)
                    .unwrap()
                    .split("\n}\n")
                    .next()
                    .unwrap()
                    .to_owned()
            };
            assert!(
                old == new,
                "seed {seed}:\n{rules}{}\nbecame\n{}",
                body(&program),
                body(&fixed)
            );
        }
        assert!(
            fixed.matches("kept").count() >= program.matches("kept").count(),
            "seed {seed}"
        );

        // Many calls must be gone, and each that is left must be named.
        let calls = |text: &str| {
            text.matches("value").count() + text.matches("act").count() - 2 * TEMPLATES
        };
        let (all, left) = (calls(&program), calls(&fixed));
        assert!(
            all - left >= 30,
            "seed {seed}: {left} of {all} calls are left"
        );
        assert!(
            left > 0 && run.stderr.contains("side effect"),
            "seed {seed}"
        );
    }
}
