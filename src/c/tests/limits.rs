use super::{graph, read};
use crate::c::{Reason, Status};
use crate::graph::Function;

/// Runs `test` on a stack as large as those of the threads that read C.
fn on_large_stack(test: impl FnOnce() + Send + 'static) {
    let thread = std::thread::Builder::new()
        .stack_size(256 << 20)
        .spawn(test);
    thread.expect("a thread").join().expect("no panic");
}

fn function(top: &str, body: &str) -> String {
    format!("{top}\nint f(int n, int *p)\n{{\n{body}\n}}\n")
}

fn lines(count: usize, template: &str) -> String {
    (0..count)
        .map(|n| {
            template
                .replace('@', &n.to_string())
                .replace('^', &(n + 1).to_string())
                + "\n"
        })
        .collect()
}

fn deepest_term(function: &Function) -> usize {
    let terms = &function.graph.terms;
    let mut depths: Vec<usize> = Vec::new();
    for term in terms.ids() {
        depths.push(
            1 + terms
                .children(term)
                .iter()
                .map(|child| depths[child.index()])
                .max()
                .unwrap_or(0),
        );
    }
    depths.into_iter().max().unwrap_or(0)
}

#[test]
fn nesting_has_a_limit() {
    on_large_stack(|| {
        for (open, close) in [
            ("(", ")"),
            ("F(", ")"),
            ("-", ""),
            ("(int)", ""),
            ("n ? 1 : ", ""),
            ("n = ", ""),
            ("({", ";})"),
            ("", ".a"),
        ] {
            let nested = |depth| {
                function(
                    "#define F(x) x",
                    &format!(
                        "n = {}n{};",
                        [open, " "].concat().repeat(depth),
                        close.repeat(depth)
                    ),
                )
            };
            assert_eq!(read(&nested(400)).1[0].status, Status::Parsed, "{open}");
            assert!(
                matches!(read(&nested(3_000)).1[0].status, Status::Skipped(_)),
                "{open}"
            );
        }
        let (_, lowered) = read(&function("", &("if (n) ".repeat(1_100) + ";")));
        assert!(
            matches!(lowered[0].status, Status::Skipped(problem) if problem.reason == Reason::TooDeep)
        );
        assert_eq!(
            read(&"#ifdef A\n".repeat(1_100)).0.problems[0].reason,
            Reason::TooDeep
        );
    });
}

#[test]
fn expansion_has_a_limit() {
    let (_, lowered) = read(&function(
        &(lines(40, "#define M@ M^ M^") + "#define M40 n++;"),
        "M0",
    ));
    assert!(
        matches!(lowered[0].status, Status::Skipped(problem) if problem.reason == Reason::TooManyTokens)
    );
}

#[test]
fn chains_are_not_nesting() {
    for link in ["+ p[@]", "+ 1", "&& p[@]", ", p[@]"] {
        let chain = graph(&function("", &format!("n = 1 {};", lines(5_000, link))));
        assert!(deepest_term(&chain) < 500, "{link}");
    }
    let arms = graph(&function(
        "",
        &(lines(5_000, "if (n == @) n = 1; else") + ";"),
    ));
    assert!(arms.graph.edges().len() > 15_000);
}

#[test]
fn graphs_grow_in_step_with_their_jumps() {
    let returns = lines(1_000, "int v@; if (n) return 1;");
    let ladder = lines(1_000, "int v@; if (n) goto undo@;") + &lines(1_000, "undo@: n++;");
    for body in [returns, ladder] {
        assert!(graph(&function("", &body)).graph.edges().len() < 25_000);
    }
}

#[test]
fn damaged_text_never_panics() {
    let sample = "#define M(a, ...) g(#a, a##b __VA_OPT__(,) __VA_ARGS__)\n#if defined(A) || B > 1\ntypedef struct s { int a[2]; union { char c : 3; }; } T;\n#else\nenum e { X = 1, Y };\n#endif
        static T t[] = {{.a[1] = 2}, [3] = {0}};\nint k(a) int a; { __try { goto *&&l; } __finally { l: ; } }
        int f(T *p, int (*h)(int, ...)) __attribute__((nonnull(1))) { for (int i = 0; i < sizeof(T); i++) switch (*p->a) { case 1 ... 2: M(p, 1); }
        asm goto(\"\" : \"=r\"(p) ::: x); x: each(p) { return p ? ({ (T){1}.c; }) : _Generic(p, T *: 'a', default: \"b\" C); } }";
    let words: Vec<&str> = sample
        .split_inclusive(|letter: char| !letter.is_alphanumeric() && letter != '_')
        .collect();
    let mut random = fastrand::Rng::with_seed(1);
    let mut graphs = 0;
    for _ in 0..600 {
        let mut damaged = words.clone();
        for _ in 0..random.usize(1..6) {
            let (at, other) = (
                random.usize(..damaged.len()),
                words[random.usize(..words.len())],
            );
            match random.u8(..8) {
                0 => damaged.truncate(at.max(8)),
                1..4 => damaged[at] = "",
                _ => damaged.insert(at, other),
            }
        }
        graphs += read(&damaged.concat())
            .1
            .iter()
            .map(|lowered| lowered.graphs.len())
            .sum::<usize>();
    }
    assert!(graphs > 600);
}

#[test]
fn nestings_that_call_on_each_other_do_not_multiply() {
    on_large_stack(|| {
        let nest =
            |open: &str, inner: &str, close: &str| open.repeat(900) + inner + &close.repeat(900);
        let length = nest("(", "sizeof(t@)", ")");
        let types = "typedef char t0[1];\n".to_owned()
            + &lines(190, &format!("typedef char t^[{length}];"));
        let (_, lowered) = read(&function(&types, "n = sizeof(t190);"));
        assert_eq!(lowered[0].status, Status::Parsed);

        let block = nest("{", "return 1;", "}");
        let finally = format!("}} __finally {{ if (n) {block} }}");
        let body = "__try { ".repeat(20) + "return 0;" + &finally.repeat(20);
        let (_, lowered) = read(&function("", &body));
        assert!(
            matches!(lowered[0].status, Status::Skipped(problem) if problem.reason == Reason::TooDeep)
        );
    });
}

#[test]
fn the_branches_of_an_if_have_a_limit() {
    let problems = |count| {
        let branches = lines(count, "#elif A == @");
        read(&format!("#if B\n{branches}#endif\n")).0.problems
    };
    assert_eq!(problems(9_999), []);
    let reasons: Vec<_> = problems(10_005).iter().map(|it| it.reason).collect();
    assert_eq!(reasons, [Reason::TooManyBranches]);
}

#[test]
fn lines_that_each_leave_a_bracket_open_are_not_read_again_without_end() {
    let (_, lowered) = read(&function("", &"@ (\n".repeat(100_000)));
    assert!(matches!(lowered[0].status, Status::Partial(_)));
    assert!(lowered[0].graphs[0].graph.edges().len() < 1_000);
}
