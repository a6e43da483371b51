//! How many arguments a name takes, by its declarations, calls and macro definitions as they are written.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::c::{Kind, Lexer, Word};
use crate::graph::Symbol;
use crate::program::Program;

/// The functions that never have as many arguments as are `needed`, each with the most that it has.
pub fn too_few_arguments(
    program: &Program,
    mut needed: FxHashMap<Symbol, usize>,
) -> FxHashMap<Symbol, usize> {
    let mut most = FxHashMap::<Symbol, usize>::default();
    if needed.is_empty() {
        return most;
    }
    // One caller's file settles a row that is right, so the others are seldom read.
    let mut uncalled: FxHashSet<Symbol> = needed.keys().copied().collect();
    let bodies = program.links.calls.dependencies.node_weights();
    let callers = bodies.filter(|&&id| {
        let called = program.body(id).digest.names_called.iter();
        called.filter(|name| uncalled.remove(name)).count() > 0
    });
    let callers = callers.map(|id| &program.files[id.definition.file]);
    let mut read = FxHashSet::default();
    for file in callers.chain(program.files.in_order()) {
        if needed.is_empty() || !read.insert(file.id) {
            continue;
        }
        for_each_argument_list(file.source.load().text(), |name, count| {
            match needed.get(&name) {
                Some(&enough) if count >= enough => {
                    needed.remove(&name);
                    most.remove(&name);
                }
                Some(_) => _ = most.insert(name, count.max(most.get(&name).copied().unwrap_or(0))),
                None => {}
            }
        });
    }
    most
}

/// A list of arguments that is still open.
struct List {
    /// The name before its parenthesis. Brackets and braces have none.
    name: Option<Symbol>,
    commas: usize,
    has_items: bool,
}

/// Calls `visit` for each `name(…)` in `text`, with the length of its list. That of a list with
/// `...` is `usize::MAX`, and `(void)` is empty.
fn for_each_argument_list(text: &str, mut visit: impl FnMut(Symbol, usize)) {
    let (mut lexer, mut open) = (Lexer::whole(text), Vec::<List>::new());
    let mut name = None;
    loop {
        let lexeme = lexer.next();
        let token = lexer.token(lexeme);
        match (token.kind, open.last_mut()) {
            (Kind::End, _) => return,
            (Kind::RightParen | Kind::RightBracket | Kind::RightBrace, Some(list)) => {
                if let Some(name) = list.name {
                    visit(name, list.commas.saturating_add(list.has_items.into()));
                }
                open.pop();
            }
            (Kind::Comma, Some(list)) => list.commas = list.commas.saturating_add(1),
            (Kind::Ellipsis, Some(list)) => list.commas = usize::MAX,
            (Kind::Name, _) if Word::of(token.symbol) == Some(Word::Void) => {}
            (_, None) => {}
            (_, Some(list)) => list.has_items = true,
        }
        if let Kind::LeftParen | Kind::LeftBracket | Kind::LeftBrace = token.kind {
            open.push(List {
                name: name.filter(|_| token.kind == Kind::LeftParen),
                commas: 0,
                has_items: false,
            });
        }
        name = (token.kind == Kind::Name).then_some(token.symbol);
    }
}
