//! The ways in which an edit of statements would change more than its template says.
//!
//! | Source | Pattern, and template | Would |
//! |---|---|---|
//! | `trace(i++);` | `trace(...);`, nothing | drop a side effect |
//! | `int t = a; a = b; b = t; use(t);` | the first three, `SWAP(a, b);` | leave `t` undeclared |
//! | `do { if (c) break; f(); } while (0);` | the loop, its statements | change where `break` goes |
//! | `static int n = 0;` | `int $n = 0;`, `COUNTER({$n});` | drop the `static` |

use super::draft::{Draft, Hole, Use};
use super::{Change, TreeEditor};
use crate::c::{Kind, Word};
use crate::graph::Span;
use crate::query::Action;
use crate::syntax::checks::{brief, has_name};
use crate::syntax::code::Code;
use crate::syntax::grouping;
use crate::syntax::rewrite::Refusal;
use crate::syntax::tokens::{LeftOut, Tokens};
use crate::syntax::tree::{NodeId, Role, Scope, Shape, Tree};

/// How often some code runs, each time that a statement around it does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Frequency {
    Once,
    AtMostOnce,
    InLoop,
    /// A macro or a `sizeof` decides.
    Unknown,
}

pub fn is_declaration(tree: &Tree, id: NodeId) -> bool {
    matches!(tree[id].shape, Shape::Declaration | Shape::Declarations)
}

/// The names that this item declares, with their nodes.
fn declared(tree: &Tree, item: NodeId) -> impl Iterator<Item = NodeId> {
    let declarations = match tree[item].shape {
        Shape::Declarations => tree[item].children.to_vec(),
        Shape::Declaration => vec![item],
        _ => Vec::new(),
    };
    declarations
        .into_iter()
        .filter_map(|it| tree[it].children.get(2).copied())
}

impl TreeEditor<'_> {
    pub(super) fn check(&self, change: &Change, span: Span, draft: &Draft) -> Result<(), Refusal> {
        self.check_directives(span, draft)?;
        self.check_extras(span, draft)?;
        self.check_repeats(draft, Some(span))?;
        for &item in &change.target {
            self.check_effects(item, draft)?;
        }
        self.check_scopes(change, span, draft)?;
        for hole in draft.holes.iter().filter(|it| span.contains(it.from)) {
            self.check_jumps(hole, span, draft)?;
            self.check_whole_macro(hole)?;
        }
        let function = self.tree.function_at(span.start).unwrap_or_default();
        let calls_it = |tokens: &Tokens, span| {
            tokens
                .within(span)
                .any(|at| tokens.callee(at) == Some(function))
        };
        let template = &draft.tree.tokens;
        match calls_it(template, template.whole()) && !calls_it(&self.tree.tokens, span) {
            true => Err(format!("`{function}` would call itself")),
            false => Ok(()),
        }
    }

    /// An `#if` may only move whole, within statements that the template has.
    fn check_directives(&self, span: Span, draft: &Draft) -> Result<(), Refusal> {
        let tokens = &self.tree.tokens;
        let mut inside = tokens
            .directives
            .iter()
            .filter(|&&it| span.start < it.end && it.start < span.end);
        let is_whole = |hole: &&Hole| {
            let own = Tokens::new(tokens.text(hole.from), 0);
            let mut words = own
                .directives
                .iter()
                .map(|&it| own.text(it)[1..].trim_start());
            let depth = words.try_fold(0, |depth, word| match word.get(..2) {
                Some("if") => Some(depth + 1),
                Some("en") => (depth > 0).then(|| depth - 1),
                Some("el") => (depth > 0).then_some(depth),
                _ => Some(depth),
            });
            let is_exposed = own
                .directives
                .iter()
                .any(|it| it.start == 0 || it.end == own.whole().end);
            depth == Some(0) && !is_exposed
        };
        let holder = |directive: Span| {
            let mut holes = draft.holes.iter().filter(|it| it.used == Use::Statements);
            holes
                .find(|it| it.from.contains(directive))
                .filter(is_whole)
        };
        match inside.all(|&it| holder(it).is_some()) {
            true => Ok(()),
            false => Err("a directive stands within it".into()),
        }
    }

    fn is_meant(&self, extra: Span, draft: &Draft) -> bool {
        let word = self
            .tree
            .tokens
            .text(extra)
            .split(['(', ' '])
            .next()
            .unwrap_or_default();
        draft.keeps(extra) || has_name(&self.pattern, word) || has_name(&draft.tree.tokens, word)
    }

    fn extras_in(&self, span: Span) -> impl Iterator<Item = Span> {
        let first = self.tree.extras.partition_point(|it| it.start < span.start);
        self.tree.extras[first..]
            .iter()
            .copied()
            .take_while(move |it| it.end <= span.end)
    }

    /// Where a declaration goes on after the `static` and the like that neither side spells.
    pub(super) fn after_extras(&self, span: Span, draft: &Draft) -> u32 {
        let (tokens, mut start) = (&self.tree.tokens, span.start);
        for extra in self
            .extras_in(span)
            .take_while(|&it| !self.is_meant(it, draft))
        {
            if extra.start == start {
                start = tokens.gap(tokens.within(extra).end).end;
            }
        }
        start
    }

    fn check_extras(&self, span: Span, draft: &Draft) -> Result<(), Refusal> {
        let is_deleted = draft.tree.roots.is_empty();
        let is_spelled = |extra: Span| {
            let item = self.tree.covering(extra).and_then(|it| self.item_of(it));
            item.is_none_or(|it| self.spelled.contains(&it))
        };
        match self
            .extras_in(span)
            .find(|&it| !is_deleted && !self.is_meant(it, draft) && is_spelled(it))
        {
            Some(extra) => Err(format!(
                "it would drop `{}`",
                brief(self.tree.tokens.text(extra))
            )),
            None => Ok(()),
        }
    }

    fn item_of(&self, id: NodeId) -> Option<NodeId> {
        self.tree
            .and_ancestors(id)
            .find(|&it| self.tree[it].is_item())
    }

    /// A macro that computes a value from its arguments has no effect of its own.
    fn has_effect(&self, id: NodeId) -> bool {
        let entry = &self.tree[id];
        let is_measured = self
            .tree
            .and_ancestors(id)
            .any(|it| self.tree[it].shape == Shape::Sizeof);
        let first = self.tree.tokens.within(entry.span).start;
        let used = || self.macros.used_at(&self.tree.tokens, first);
        entry.is_value()
            && !is_measured
            && match entry.shape {
                Shape::Call => used().is_none_or(|it| it.has_effects || it.is_object),
                Shape::Name => {
                    entry.parent.is_none_or(|it| {
                        self.tree[it].children[0] != id || self.tree[it].shape != Shape::Call
                    }) && used().is_some_and(|it| it.has_effects)
                }
                _ => entry.is_effect(),
            }
    }

    fn changes(&self, verb: &str, id: NodeId) -> Result<(), Refusal> {
        Err(format!(
            "it would {verb} the side effect of `{}`",
            brief(self.tree.text(id))
        ))
    }

    /// What the template takes from outside the `replaced` text runs there too.
    pub(super) fn check_repeats(
        &self,
        draft: &Draft,
        replaced: Option<Span>,
    ) -> Result<(), Refusal> {
        let is_outside = |hole: &&Hole| {
            hole.used != Use::Statements && replaced.is_none_or(|it| !it.contains(hole.from))
        };
        let is_code = |hole: &&Hole| !draft.tree.tokens.within(hole.at).is_empty();
        let nodes = draft
            .holes
            .iter()
            .filter(is_outside)
            .filter(is_code)
            .flat_map(|it| &it.nodes);
        match nodes
            .flat_map(|&it| self.tree.and_descendants(it))
            .find(|&it| self.has_effect(it))
        {
            Some(effect) => self.changes("repeat", effect),
            None => Ok(()),
        }
    }

    /// Statements may be moved, copied or dropped at will. Only operands are held to their effects.
    fn check_effects(&self, item: NodeId, draft: &Draft) -> Result<(), Refusal> {
        let tree = self.tree;
        for id in tree.and_descendants(item).filter(|&it| self.has_effect(it)) {
            let is_code = |hole: &&Hole| !draft.tree.tokens.within(hole.at).is_empty();
            let holes = draft
                .holes
                .iter()
                .filter(|it| it.from.contains(tree[id].span));
            let holes: Vec<&Hole> = holes.filter(is_code).collect();
            let is_in_run = || {
                self.item_of(id).is_some_and(|it| {
                    tree[item].outer.contains(tree[it].outer) && !self.spelled.contains(&it)
                })
            };
            match holes[..] {
                _ if holes.iter().all(|it| it.used == Use::Statements) && !holes.is_empty() => {}
                [] if self.spelled.contains(&id) || is_in_run() => {}
                [] => return self.changes("drop", id),
                [hole] => {
                    let was = self.frequency(tree, hole.nodes[0], Some(item));
                    let first = draft
                        .tree
                        .tokens
                        .span(draft.tree.tokens.within(hole.at).start);
                    let node = draft
                        .tree
                        .find(hole.at)
                        .or_else(|| draft.tree.covering(first));
                    let is = node.map(|it| self.frequency(&draft.tree, it, None));
                    if is != Some(was) || was == Frequency::Unknown {
                        return Err(format!(
                            "it could change how often `{}` runs",
                            brief(tree.text(id))
                        ));
                    }
                }
                _ => return self.changes("repeat", id),
            }
        }
        Ok(())
    }

    fn frequency(&self, tree: &Tree, id: NodeId, within: Option<NodeId>) -> Frequency {
        let inner = tree.and_ancestors(id).take_while(|&it| Some(it) != within);
        let each = inner.filter_map(|child| {
            let parent = &tree[tree[child].parent?];
            let is_first = parent.children[0] == child;
            Some(match parent.shape {
                Shape::Sizeof => Frequency::Unknown,
                Shape::For if is_first => Frequency::Once,
                Shape::Do if tree.text(parent.children[1]) == "0" => Frequency::Once,
                shape if shape.is_loop() => Frequency::InLoop,
                Shape::If | Shape::Switch | Shape::Conditional if !is_first => {
                    Frequency::AtMostOnce
                }
                Shape::Binary if !is_first && ["&&", "||"].contains(&parent.word.text()) => {
                    Frequency::AtMostOnce
                }
                Shape::Call if !is_first => {
                    let (tokens, open) = (
                        &tree.tokens,
                        tree.tokens.within(tree[parent.children[0]].outer).end,
                    );
                    let parameter =
                        self.macros
                            .parameter(tokens, open, tokens.within(tree[child].outer).start);
                    parameter
                        .filter(|it| it.is_irregular)
                        .map_or(Frequency::Once, |_| Frequency::Unknown)
                }
                _ => Frequency::Once,
            })
        });
        each.max().unwrap_or(Frequency::Once)
    }

    /// The statement beside which another goes, to run just before or after the node does.
    pub(super) fn statement_of(&self, id: NodeId, action: Action) -> Result<NodeId, Refusal> {
        let statement = self
            .item_of(id)
            .filter(|_| self.tree[id].role != Role::Body);
        let statement = statement.ok_or("it is no statement, and part of none")?;
        let entry = &self.tree[statement];
        let is_simple = entry.is_value() || is_declaration(self.tree, statement);
        if self.frequency(self.tree, id, Some(statement)) != Frequency::Once {
            Err("it does not run exactly once with its statement".into())
        } else if action == Action::After && matches!(entry.shape, Shape::Return | Shape::Jump) {
            Err("a statement after it would never run".into())
        } else if action == Action::After && statement != id && !is_simple {
            Err("it is part of a condition, so no statement comes straight after it".into())
        } else {
            Ok(statement)
        }
    }

    fn check_scopes(&self, change: &Change, span: Span, draft: &Draft) -> Result<(), Refusal> {
        let (tree, tokens) = (self.tree, &self.tree.tokens);
        let new_name = |id: NodeId| match draft.holes.iter().find(|it| it.at == draft.tree[id].span)
        {
            Some(hole) => (
                tokens.text(if hole.nodes.is_empty() {
                    span
                } else {
                    tree[hole.nodes[0]].span
                }),
                false,
            ),
            None => (draft.tree.text(id), true),
        };
        let new: Vec<_> = draft
            .tree
            .roots
            .iter()
            .flat_map(|&it| declared(&draft.tree, it))
            .map(new_name)
            .collect();
        let is_kept = |id: NodeId| {
            draft
                .moved_items()
                .any(|it| tree[it].outer.contains(tree[id].span))
        };
        let block = tree[change.target[0]]
            .parent
            .filter(|_| tree[change.target[0]].role == Role::Statement);
        let rest = Span {
            start: span.end,
            end: block.map_or(span.end, |it| tree[it].span.end),
        };
        let is_used = |name: &str, span: Span| {
            tokens.within(span).any(|at| {
                tokens.spelling(at) == name
                    && !matches!(tokens.kind_before(at), Kind::Dot | Kind::Arrow)
            })
        };
        let is_in_piece = |name: &str| {
            let mut holes = draft.holes.iter().filter(|it| it.from != Span::default());
            holes.any(|it| is_used(name, it.from))
        };
        for old in change
            .target
            .iter()
            .flat_map(|&it| declared(tree, it))
            .filter(|&it| !is_kept(it))
        {
            let name = tree.text(old);
            let is_declared = new.iter().any(|it| it.0 == name);
            let is_handed_over = draft.holes.iter().any(|it| it.nodes == [old])
                && new.is_empty()
                && change.target.len() == 1;
            if !is_declared
                && !is_handed_over
                && block.is_some()
                && (is_used(name, rest) || is_in_piece(name))
            {
                return Err(format!("`{name}` is still used, and would not be declared"));
            }
        }
        let was_declared = |name: &str| {
            change
                .target
                .iter()
                .flat_map(|&it| declared(tree, it))
                .any(|it| tree.text(it) == name)
        };
        if let Some((name, _)) = new
            .iter()
            .find(|&&(name, is_own)| is_own && !was_declared(name) && is_in_piece(name))
        {
            return Err(format!("the template declares a `{name}` of its own"));
        }
        let all = change
            .target
            .iter()
            .flat_map(|&it| tree.and_descendants(it));
        for label in all.filter(|&it| tree[it].shape == Shape::Label && !draft.keeps(tree[it].span))
        {
            let name = tree.text(tree[label].children[0]);
            let mut jumps = (0..tokens.len()).filter(|&at| tokens.keyword(at) == Some(Word::Goto));
            if !has_name(&draft.tree.tokens, name)
                && jumps
                    .any(|at| tokens.spelling(at + 1) == name && !span.contains(tokens.span(at)))
            {
                return Err(format!("a `goto` leads to its label `{name}`"));
            }
        }
        Ok(())
    }

    /// A `break` or a `continue` that a piece does not catch itself must find its like again.
    fn check_jumps(&self, hole: &Hole, span: Span, draft: &Draft) -> Result<(), Refusal> {
        let (tree, Some(node)) = (self.tree, draft.tree.find(hole.at)) else {
            return Ok(());
        };
        let all = hole.nodes.iter().flat_map(|&it| tree.and_descendants(it));
        for jump in all.filter(|&it| tree[it].shape == Shape::Jump && tree[it].children.is_empty())
        {
            let word = tree[jump].word.text();
            let catches =
                |shape: Shape| shape.is_loop() || shape == Shape::Switch && word == "break";
            let old = tree
                .and_ancestors(jump)
                .find(|&it| catches(tree[it].shape))
                .map(|it| tree[it].span);
            let is_caught = draft
                .tree
                .and_ancestors(node)
                .any(|it| catches(draft.tree[it].shape));
            if old.is_some_and(|it| !hole.from.contains(it) && span.contains(it) != is_caught) {
                return Err(format!("a `{word}` within it would go elsewhere"));
            }
        }
        Ok(())
    }

    /// After `#define ROOM 8 + 1`, the `ROOM` of `ROOM * n` is no operand.
    fn check_whole_macro(&self, hole: &Hole) -> Result<(), Refusal> {
        let [id] = hole.nodes[..] else {
            return Ok(());
        };
        let entry = &self.tree[id];
        let needs = self
            .tree
            .codes
            .iter()
            .find_map(|it| grouping::needs(it, entry.span));
        let is_operand =
            hole.used == Use::Value && entry.role == Role::Operand && entry.span == entry.outer;
        let has = || {
            self.macros
                .precedence(&Code::fragment(self.tree.text(id), 0, &|_| None))
        };
        match needs.filter(|&it| is_operand && it > grouping::Precedence::Assignment && has() < it)
        {
            Some(_) => Err(format!(
                "a macro in `{}` has no parentheses, and the match has only part of it",
                brief(self.tree.text(id))
            )),
            None => Ok(()),
        }
    }

    pub(super) fn check_type(&self, id: NodeId, text: &str) -> Result<(), Refusal> {
        let tree = Tree::read(
            &format!("{text} name;"),
            0,
            LeftOut::default(),
            Scope::File,
            &|_| None,
        );
        let names: Vec<&str> = tree
            .roots
            .iter()
            .flat_map(|&it| declared(&tree, it))
            .map(|it| tree.text(it))
            .collect();
        let is_shared = self
            .tree
            .and_ancestors(id)
            .any(|it| self.tree[it].role == Role::Declarator);
        if !tree.unread.is_empty() || names != ["name"] {
            Err(format!("`{}` is no type", brief(text)))
        } else if is_shared && (text.contains('*') || self.tree.text(id).contains('*')) {
            Err("its declaration declares other names too".into())
        } else if self.extras_in(self.tree[id].span).next().is_some()
            && !self.tree.text(id).contains('{')
        {
            Err("it would drop an attribute".into())
        } else {
            Ok(())
        }
    }
}
