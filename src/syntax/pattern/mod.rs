//! `code { … }`: a pattern that is written as C, and its matches in a [`Tree`].
//!
//! A pattern is read as any code is, with its variables as names. Its tree then becomes a pattern
//! of the engine, and the source's tree becomes terms, so that the engine's matcher gives runs and
//! contexts here too.

mod matching;
mod terms;
mod text;

use memchr::memmem::Finder;

pub use self::matching::{Match, Searcher};
pub use self::terms::term_of;
use self::text::{CONTEXT, Prepared, RUN, holds_elements, mistake};
use super::tokens::{LeftOut, Tokens};
use super::tree::{Entry, NodeId, Role, Scope, Shape, Tree, looks_like_declaration};
use crate::c::{Kind, Word};
use crate::graph::{Span, Symbol};
use crate::query::core::{Pattern, Var};
use crate::query::{CodeMistake, CodeOutline, CodeVariable};

/// The most nodes in one pattern.
const MAX_NODES: usize = 5_000;

/// Which nodes a pattern is tried on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sort {
    Expression,
    /// One name, also where it is declared or is a type.
    Name,
    Type,
    /// Statements, members, or a declaration at file scope.
    Items,
    /// A declaration with no `;`, which may be a parameter too.
    Declaration,
    Elements,
}

/// What the node of a variable must be, beyond its term.
#[derive(Clone, Copy)]
enum Demand {
    Value,
    Item,
    NoLabel,
}

pub struct CodePattern {
    sort: Sort,
    /// Neighbours in one list.
    items: Vec<Pattern>,
    /// The first registers are theirs.
    variables: Vec<CodeVariable>,
    registers: u16,
    demands: Vec<(Var, Demand)>,
    /// The statements and side effects that it spells, which a fix may so drop.
    spelled: Vec<Var>,
    /// The names and keywords that each match has, longest first.
    words: Vec<Finder<'static>>,
    /// Those that it has after a `.` or a `->`.
    members: Vec<Symbol>,
    /// Its code gives a graph an edge only if that keeps its jumps.
    pub is_jump: bool,
    can_run: bool,
}

struct Converter<'a> {
    tree: &'a Tree,
    prepared: &'a Prepared,
    /// The node that each `as` names, with its variable.
    named: Vec<(NodeId, Var)>,
    pattern: CodePattern,
}

impl CodePattern {
    pub fn new(text: &str) -> Result<Self, CodeMistake> {
        let written = Tokens::new(text, 0);
        let prepared = Prepared::new(&written)?;
        let (tree, roots, sort) = read(&prepared, written.span_of(&(0..written.len())))?;
        let is_word = |&at: &usize| {
            let word = written.spelling(at);
            let is_kept = word != "_" && word != "as" && !word.starts_with('$');
            written.kind(at) == Kind::Name && is_kept
        };
        let mut words: Vec<&str> = (0..written.len())
            .filter(is_word)
            .map(|at| written.spelling(at))
            .collect();
        words.sort_by_key(|it| (std::cmp::Reverse(it.len()), *it));
        words.dedup();
        let is_jump = |&id: &NodeId| matches!(tree[id].shape, Shape::Jump | Shape::Label);
        let mut converter = Converter {
            tree: &tree,
            prepared: &prepared,
            named: Vec::new(),
            pattern: Self {
                sort,
                items: Vec::new(),
                variables: variables(&written)?,
                registers: 0,
                demands: Vec::new(),
                spelled: Vec::new(),
                words: words
                    .iter()
                    .map(|it| Finder::new(it).into_owned())
                    .collect(),
                members: (0..written.len())
                    .filter(|&at| is_member(&written, at))
                    .map(|at| Symbol::new(written.spelling(at)))
                    .collect(),
                is_jump: roots.iter().any(is_jump),
                can_run: sort != Sort::Type && roots.iter().any(|&it| can_run(&tree, it)),
            },
        };
        converter.pattern.registers = converter.pattern.variables.len() as u16;
        for &(end, span) in &prepared.names {
            let var = converter.variable(written.text(span));
            converter.named.push((named_node(&tree, end, span)?, var));
        }
        let items = converter.list(&roots, roots.len() > 1 && sort == Sort::Items)?;
        Ok(Self {
            items,
            ..converter.pattern
        })
    }

    /// What the query language needs to know of the pattern `text`.
    pub fn outline(text: &str) -> Result<CodeOutline, CodeMistake> {
        let Self {
            variables, can_run, ..
        } = Self::new(text)?;
        Ok(CodeOutline { variables, can_run })
    }

    pub fn variables(&self) -> &[CodeVariable] {
        &self.variables
    }

    /// Whether one of `patterns` has its words in the code of `text`, and not only in comments, in strings
    /// or as the names of members.
    pub fn any_has_words<'p>(mut patterns: impl Iterator<Item = &'p Self>, text: &str) -> bool {
        let tokens = Tokens::new(text, 0);
        patterns.any(|pattern| {
            pattern.words.iter().all(|word| {
                let may_be_member = pattern
                    .members
                    .iter()
                    .any(|it| it.text().as_bytes() == word.needle());
                let is_it = |at| tokens.spelling(at).as_bytes() == word.needle();
                (0..tokens.len()).any(|at| is_it(at) && (may_be_member || !is_member(&tokens, at)))
            })
        })
    }

    /// False only if `text` has no match.
    pub fn may_match(&self, text: &str) -> bool {
        let bytes = text.as_bytes();
        let is_in_word = |at: usize| {
            bytes
                .get(at)
                .is_some_and(|it| it.is_ascii_alphanumeric() || *it == b'_')
        };
        self.words.iter().all(|word| {
            let mut starts = word.find_iter(bytes);
            starts
                .any(|at| !is_in_word(at.wrapping_sub(1)) && !is_in_word(at + word.needle().len()))
        })
    }
}

/// The pattern's tree, and those of its nodes that a match consists of.
fn read(prepared: &Prepared, whole: Span) -> Result<(Tree, Vec<NodeId>, Sort), CodeMistake> {
    let tokens = Tokens::new(&prepared.text, 0);
    let last = tokens.kind_before(tokens.len());
    let is_closed = matches!(last, Kind::Semicolon | Kind::RightBrace | Kind::Colon);
    let is_list =
        holds_elements(&tokens, 0) || matches!(tokens.kind(0), Kind::Dot | Kind::LeftBracket);
    let is_statement =
        tokens.keyword(0).is_some_and(Word::is_statement) || tokens.kind(0) == Kind::LeftBrace;
    let tries: &[(Scope, Sort)] = match () {
        () if is_list => &[(Scope::Elements, Sort::Elements)],
        () if looks_like_declaration(&tokens) && is_closed => &[(Scope::File, Sort::Items)],
        () if looks_like_declaration(&tokens) => &[(Scope::File, Sort::Declaration)],
        () if is_statement || is_closed && last != Kind::RightBrace => &[
            (Scope::Statements, Sort::Items),
            (Scope::Members, Sort::Items),
        ],
        () => &[
            (Scope::Expression, Sort::Expression),
            (Scope::Statements, Sort::Items),
        ],
    };
    // The grammar wants a statement after a label, and a lone keyword is a type.
    let text = [
        prepared.text.as_str(),
        if last == Kind::Colon { ";" } else { "" },
    ]
    .concat();
    // `(open as $f)(…)` is no cast.
    let is_type = |span: Span| {
        prepared
            .names
            .iter()
            .any(|it| it.0 == span.end)
            .then_some(false)
    };
    let parse = |scope| Tree::read(&text, 0, LeftOut::default(), scope, &is_type);
    let is_clean = |(tree, _): &(Tree, Sort)| tree.unread.is_empty() && !drops_variable(tree);
    let mut read = tries.iter().map(|&(scope, sort)| (parse(scope), sort));
    let Some((tree, mut sort)) = read.find(is_clean) else {
        let at = parse(tries[0].0)
            .unread
            .first()
            .map(|it| prepared.origin(it.start));
        return Err(mistake(
            at.filter(|_| tokens.len() > 8).unwrap_or(whole),
            "this is not C that pathq can match",
            "write an expression, statements with their `;`, a declaration, or `.member = value`",
        ));
    };
    let mut roots = tree.roots.clone();
    roots.pop_if(|_| last == Kind::Colon);
    let is_open = |&id: &NodeId| tree.text(id).ends_with(RUN) || context_of(&tree, id).is_some();
    if roots.iter().all(is_open) {
        let help =
            "spell some code, as in `if ($p) free($p);`, or put this in braces to match a block";
        return Err(mistake(whole, "this pattern has nothing to match", help));
    } else if tree.entries.len() > MAX_NODES {
        let help = "write `...` for what does not matter";
        return Err(mistake(
            whole,
            "this pattern is larger than the limit of 5,000 nodes",
            help,
        ));
    }
    let only = &tree[roots[0]];
    let is_bare = only.shape == Shape::Declaration && only.children.len() == 2;
    if is_bare && last != Kind::Semicolon && tree[only.children[0]].children.is_empty() {
        (roots, sort) = (vec![only.children[1]], Sort::Type);
    } else if tokens.len() == 1 && only.shape == Shape::Name && !is_hole(tree.text(roots[0])) {
        sort = Sort::Name;
    }
    Ok((tree, roots, sort))
}

/// In `$a $b $c;` one of the names would pass for an attribute.
fn drops_variable(tree: &Tree) -> bool {
    tree.extras
        .iter()
        .any(|&it| tree.tokens.text(it).contains('$'))
}

fn is_member(tokens: &Tokens, at: usize) -> bool {
    matches!(tokens.kind_before(at), Kind::Dot | Kind::Arrow)
}

fn is_hole(name: &str) -> bool {
    name == "_" || name.starts_with('$')
}

/// What stands within the node, if it is a `<... ...>`.
fn context_of(tree: &Tree, id: NodeId) -> Option<&[NodeId]> {
    let (&callee, arguments) = tree[id].children.split_first()?;
    (tree[id].shape == Shape::Call && tree.text(callee) == CONTEXT).then_some(arguments)
}

/// A type, a prototype or a `static` variable does nothing when its place is passed.
fn can_run(tree: &Tree, id: NodeId) -> bool {
    let entry = &tree[id];
    let has = |part: usize, test: &dyn Fn(NodeId) -> bool| {
        (entry.children.get(part)).is_some_and(|&it| tree[it].children.iter().any(|&it| test(it)))
    };
    entry.shape != Shape::Declaration
        || entry.children.len() > 2
            && entry.word.text() != "typedef"
            && !has(0, &|it| ["static", "extern"].contains(&tree.text(it)))
            && !has(3, &|it| tree[it].shape == Shape::Bits)
}

/// In the order of their first occurrences.
fn variables(tokens: &Tokens) -> Result<Vec<CodeVariable>, CodeMistake> {
    let mut all: Vec<CodeVariable> = Vec::new();
    for at in (0..tokens.len()).filter(|&at| tokens.kind(at) == Kind::Name) {
        let (Some(name), span) = (tokens.spelling(at).strip_prefix('$'), tokens.span(at)) else {
            continue;
        };
        let rest = tokens.text(Span {
            start: span.end,
            ..tokens.whole()
        });
        let own = CodeVariable {
            name: Symbol::new(name),
            range: span.start as usize..span.end as usize,
            is_run: rest.starts_with("...") && !rest.starts_with("...>"),
            names_place: tokens.spelling(at.wrapping_sub(1)) == "as",
            is_repeated: false,
        };
        match all.iter_mut().find(|it| it.name == own.name) {
            None => all.push(own),
            Some(first) if first.is_run == own.is_run => first.is_repeated = true,
            Some(_) => {
                let message = format!("`${name}` is a run, and cannot also be one piece of code");
                return Err(mistake(span, &message, "use two variables, one for each"));
            }
        }
    }
    Ok(all)
}

/// `as` names the statement that ends before it, or else the widest node that does.
fn named_node(tree: &Tree, end: u32, name: Span) -> Result<NodeId, CodeMistake> {
    let ends_there = |it: &Entry| it.outer.end == end || it.span.end == end && !it.is_item();
    let mut ending = tree
        .ids()
        .filter(|&it| ends_there(&tree[it]) && tree[it].role != Role::Part);
    let found = match tree.tokens.text(Span {
        start: end - 1,
        end,
    }) {
        ";" | "}" => ending.next(),
        _ => ending.next_back(),
    };
    let help = "put it straight after an expression or a statement: `if ($c) f(_) as $call;`";
    found.ok_or_else(|| mistake(name, "this `as` names nothing", help))
}

impl Converter<'_> {
    fn variable(&self, name: &str) -> Var {
        let name = Symbol::of(name[1..].trim_end_matches('$').as_bytes());
        let mut all = self.pattern.variables.iter();
        Var(all
            .position(|it| it.name == name)
            .expect("each variable is listed") as u16)
    }

    fn register(&mut self) -> Var {
        self.pattern.registers += 1;
        Var(self.pattern.registers - 1)
    }

    fn demanding(&mut self, inner: Pattern, demand: Demand) -> Pattern {
        let var = self.register();
        self.pattern.demands.push((var, demand));
        Pattern::As(Box::new(inner), var)
    }

    fn fail<T>(&self, id: NodeId, message: &str, help: &str) -> Result<T, CodeMistake> {
        Err(mistake(
            self.prepared.origin(self.tree[id].span.start),
            message,
            help,
        ))
    }

    /// Among statements, a context may skip some on either side.
    fn list(&mut self, ids: &[NodeId], are_statements: bool) -> Result<Vec<Pattern>, CodeMistake> {
        let mut items = Vec::new();
        for &id in ids {
            let name = self.tree.text(id);
            let is_name = self.tree[id].shape == Shape::Name;
            if is_name && name.ends_with(RUN) {
                items.push(Pattern::Run((name != RUN).then(|| self.variable(name))));
                continue;
            }
            let own = self.node(id)?;
            match () {
                () if !are_statements => items.push(own),
                () if context_of(self.tree, id).is_some() => {
                    items.extend([Pattern::Run(None), own, Pattern::Run(None)]);
                }
                () if is_name && is_hole(name) => items.push(self.demanding(own, Demand::NoLabel)),
                () => items.push(own),
            }
        }
        items.dedup_by(|a, b| *a == Pattern::Run(None) && *b == Pattern::Run(None));
        Ok(items)
    }

    fn node(&mut self, id: NodeId) -> Result<Pattern, CodeMistake> {
        let entry = &self.tree[id];
        let mut pattern = self.unnamed(id)?;
        if matches!(pattern, Pattern::Node(..)) && (entry.is_effect() || entry.is_item()) {
            let var = self.register();
            self.pattern.spelled.push(var);
            pattern = Pattern::As(Box::new(pattern), var);
        }
        let names = self.named.iter().filter(|it| it.0 == id);
        Ok(names.fold(pattern, |inner, it| Pattern::As(Box::new(inner), it.1)))
    }

    fn unnamed(&mut self, id: NodeId) -> Result<Pattern, CodeMistake> {
        use Shape::*;
        let (entry, name) = (&self.tree[id], self.tree.text(id));
        let children = match entry.shape {
            Name if name == "_" || name == RUN => return Ok(Pattern::Any),
            Name if name.ends_with(RUN) => {
                let help = "a run stands among arguments, statements, members or elements; here, leave out its `...`";
                return self.fail(id, "only one piece of code can stand here", help);
            }
            Name if is_hole(name) => return Ok(Pattern::Var(self.variable(name))),
            Call if let Some(inner) = context_of(self.tree, id) => return self.context(id, inner),
            Block if self.prepared.bare_bodies.contains(&entry.span.start) => {
                return self.unnamed(entry.children[0]);
            }
            Storage => {
                let words = self.list(&entry.children, false)?.into_iter();
                let spaced = words.flat_map(|it| [it, Pattern::Run(None)]);
                [Pattern::Run(None)].into_iter().chain(spaced).collect()
            }
            Block | Members => self.list(&entry.children, true)?,
            Call | List | Parameters | Enumerators | Return | Array | Strings => {
                self.list(&entry.children, false)?
            }
            _ => (entry.children.iter().map(|&it| self.node(it))).collect::<Result<_, _>>()?,
        };
        Ok(Pattern::Node(entry.head(), children))
    }

    fn context(&mut self, id: NodeId, inner: &[NodeId]) -> Result<Pattern, CodeMistake> {
        let (only, demand) = match *inner {
            [block] if self.tree[block].shape == Shape::Block => {
                (&self.tree[block].children[..], Demand::Item)
            }
            _ => (inner, Demand::Value),
        };
        let &[only] = only else {
            let help =
                "for several statements, put them in braces: `<... { ... a(); b(); ... } ...>`";
            return self.fail(id, "a context holds one expression or one statement", help);
        };
        let inner = self.node(only)?;
        Ok(Pattern::Context(
            None,
            Box::new(self.demanding(inner, demand)),
        ))
    }
}
