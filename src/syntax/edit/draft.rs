//! The new text of an edit: the template, read with a name in each hole, and then filled in.

use super::{Change, Filler, TreeEditor, needs};
use crate::c::Kind;
use crate::graph::Span;
use crate::query::Action;
use crate::syntax::code::Code;
use crate::syntax::grouping::{Precedence, Slot};
use crate::syntax::rewrite::Refusal;
use crate::syntax::splice::Copied;
use crate::syntax::template::{HOLE, check_closed};
use crate::syntax::tokens::{LeftOut, Tokens, push_apart};
use crate::syntax::tree::{NodeId, Role, Scope, Shape, Tree};

/// How the template uses a piece of the source.
#[derive(Clone, Copy, PartialEq)]
pub enum Use {
    Value,
    Statements,
    /// The template has its text already: a name, a type, or a run with commas.
    Verbatim,
}

pub struct Hole {
    /// In the template.
    pub at: Span,
    /// In the file.
    pub from: Span,
    pub nodes: Vec<NodeId>,
    pub used: Use,
}

pub struct Draft {
    pub text: String,
    pub copies: Vec<Copied>,
    /// The template.
    pub tree: Tree,
    pub holes: Vec<Hole>,
    /// The gaps of the source that it has taken over, with their comments.
    pub gaps: Vec<Span>,
}

impl Draft {
    pub fn starts_with(&self, shape: Shape) -> bool {
        self.tree
            .roots
            .first()
            .is_some_and(|&it| self.tree[it].shape == shape)
    }

    pub fn keeps(&self, span: Span) -> bool {
        let kept = self.holes.iter().map(|it| &it.from);
        kept.chain(&self.gaps).any(|it| it.contains(span))
    }

    /// The nodes of the source that it has outside any braces of its own.
    pub fn moved_items(&self) -> impl Iterator<Item = NodeId> {
        let is_root = |hole: &&Hole| {
            self.tree
                .roots
                .iter()
                .any(|&it| self.tree[it].outer == hole.at)
        };
        let holes = self.holes.iter().filter(|it| it.used == Use::Statements);
        holes.filter(is_root).flat_map(|it| &it.nodes).copied()
    }

    pub fn declares(&self, source: &Tree) -> bool {
        use super::checks::is_declaration;
        self.tree
            .roots
            .iter()
            .any(|&it| is_declaration(&self.tree, it))
            || self.moved_items().any(|it| is_declaration(source, it))
    }

    pub fn prepend(&mut self, text: &str) {
        self.text.insert_str(0, text);
        self.copies.iter_mut().for_each(|it| it.at += text.len());
    }
}

fn text_at(template: &[Filler], at: usize) -> Option<&str> {
    match template.get(at) {
        Some(Filler::Text(text)) => Some(text),
        Some(Filler::Nodes(_)) => None,
        None => Some(""),
    }
}

/// Whether brackets, commas or the ends of a statement stand around this piece of the template.
pub fn is_delimited(template: &[Filler], at: usize) -> bool {
    let before = text_at(template, at.wrapping_sub(1)).map(str::trim_end);
    let after = text_at(template, at + 1).map(str::trim_start);
    let opens = |it: &str| {
        it.is_empty()
            || it.ends_with(['(', ',', '[', ';', '{'])
            || it.ends_with(" =")
            || it.ends_with("return")
    };
    before.is_some_and(opens)
        && after.is_some_and(|it| it.is_empty() || it.starts_with([')', ',', ']', ';', '}']))
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Whether a statement can start after `text`.
fn awaits_statement(text: &str) -> bool {
    let tokens = Tokens::new(text, 0);
    let last = tokens.len().wrapping_sub(1);
    let is_in_parentheses = tokens
        .opener(last)
        .is_some_and(|it| tokens.kind(it) != Kind::LeftBrace);
    match tokens.kind(last) {
        Kind::End | Kind::LeftBrace | Kind::RightBrace | Kind::Colon => true,
        Kind::Semicolon => !is_in_parentheses,
        Kind::RightParen => tokens
            .partner(last)
            .is_some_and(|it| tokens.kind_before(it) == Kind::Name),
        _ => ["else", "do"].contains(&tokens.spelling(last)),
    }
}

fn is_in_string(text: &str) -> bool {
    let tokens = Tokens::new(&format!("{text}\""), 0);
    tokens.kind_before(tokens.len()) == Kind::Text
}

impl TreeEditor<'_> {
    /// `target` is the text that the draft replaces, or stands beside.
    pub(super) fn draft(
        &self,
        change: &Change,
        target: Span,
        scope: Scope,
    ) -> Result<Draft, Refusal> {
        let replaced = Some(target).filter(|_| change.action == Action::Replace);
        let (mut text, holes) = self.skeleton(&change.template, target, replaced, scope);
        check_closed(&text)?;
        let tokens = Tokens::new(&text, 0);
        let is_item = matches!(scope, Scope::Statements | Scope::Members | Scope::File);
        let last = tokens.kind_before(tokens.len());
        let read = |text: &str| {
            let is_type = |span: Span| {
                text[span.start as usize..]
                    .starts_with(HOLE)
                    .then_some(false)
            };
            Tree::read(text, 0, LeftOut::default(), scope, &is_type)
        };
        let mut tree = read(&text);
        // The `}` of an initializer or a struct ends no item.
        let is_ended = matches!(last, Kind::End | Kind::Semicolon)
            || last == Kind::RightBrace
                && tree.unread.is_empty()
                && tree
                    .roots
                    .last()
                    .is_some_and(|&it| !super::checks::is_declaration(&tree, it));
        if is_item && !is_ended {
            text.insert(tokens.span(tokens.len() - 1).end as usize, ';');
            tree = read(&text);
        }
        if !tree.unread.is_empty() {
            return Err("the template would be a syntax error here".into());
        }
        let mut draft = Draft {
            text: String::new(),
            copies: Vec::new(),
            gaps: Vec::new(),
            holes: Vec::new(),
            tree,
        };
        let mut done = 0;
        for mut hole in holes {
            self.push_literal(&mut draft, &text[done..hole.at.start as usize], target);
            done = hole.at.end as usize;
            self.fill(&mut draft, &mut hole, target, replaced)?;
            draft.holes.push(hole);
        }
        // The `;` that the grammar wants after a label is needless where a label was.
        let is_label =
            last == Kind::Colon && replaced.is_some_and(|it| self.tree.source(it).ends_with(':'));
        let rest = text[done..].strip_suffix(';').filter(|_| is_label);
        self.push_literal(&mut draft, rest.unwrap_or(&text[done..]), target);
        let copied = |from: Span| {
            draft
                .holes
                .iter()
                .filter(|it| it.from.contains(from) || from.contains(it.from))
                .count()
        };
        // A piece of a longer name is not kept apart from the rest, and no other edit goes into it.
        let is_joined = |at: usize| {
            draft.text[..at].ends_with(is_word) && draft.text[at..].starts_with(is_word)
        };
        let is_single = |it: &Copied| {
            !is_joined(it.at)
                && !is_joined(it.at + (it.from.end - it.from.start) as usize)
                && replaced.is_some_and(|span| span.contains(it.from))
                && copied(it.from) == 1
        };
        draft.copies = draft.copies.iter().copied().filter(is_single).collect();
        if super::layout::ends_in_line_comment(&draft.text) && !self.ends_line(target.end) {
            draft.text += &self.new_line(target.start);
        }
        Ok(draft)
    }

    fn push_literal(&self, draft: &mut Draft, mut literal: &str, target: Span) {
        let is_broken = literal
            .trim_start_matches([' ', '\t'])
            .starts_with(['\n', '\r']);
        if !literal.is_empty() && !is_broken && super::layout::ends_in_line_comment(&draft.text) {
            draft.text += &self.new_line(target.start);
            literal = literal.trim_start();
        }
        match draft
            .holes
            .last()
            .is_some_and(|it| it.used == Use::Verbatim)
        {
            true => draft.text += literal,
            false => push_apart(&mut draft.text, literal),
        }
    }

    /// The template as C, and where its holes are.
    fn skeleton(
        &self,
        template: &[Filler],
        target: Span,
        replaced: Option<Span>,
        scope: Scope,
    ) -> (String, Vec<Hole>) {
        let (mut text, mut holes) = (String::new(), Vec::<Hole>::new());
        let (new_line, mut spare) = (self.new_line(target.start), None);
        // The statements that had lines of their own, if they came last.
        let mut lines: Option<Span> = None;
        for (at, filler) in template.iter().enumerate() {
            let nodes = match filler {
                Filler::Nodes(nodes) => nodes,
                Filler::Text(literal) => {
                    let rest = spare.take().and_then(|it: char| {
                        literal.trim_start_matches([' ', '\t']).strip_prefix(it)
                    });
                    let mut literal = rest.unwrap_or(literal);
                    let own_line = literal.lines().next().unwrap_or_default().trim_start();
                    if let Some(from) = lines
                        .take()
                        .filter(|_| !own_line.is_empty() && !own_line.starts_with('/'))
                    {
                        literal = literal.trim_start();
                        self.break_line(&mut text, literal.starts_with('}'), from, target);
                    }
                    let is_first = text.is_empty()
                        || rest.is_some() && text.ends_with('(')
                        || holes.last().is_some_and(|it| {
                            it.at.end as usize == text.len() && self.ends_in_tight_star(it)
                        });
                    let literal = if is_first {
                        literal.trim_start()
                    } else {
                        literal
                    };
                    text += &literal.replace("\r\n", "\n").replace('\n', &new_line);
                    continue;
                }
            };
            let next = text_at(template, at + 1);
            let holds_items = matches!(scope, Scope::Statements | Scope::Members | Scope::File);
            let is_at_start = holds_items && awaits_statement(&text) && !is_in_string(&text);
            let goes_on = next.is_some_and(|it| {
                it.trim_start()
                    .starts_with(|c| !is_word(c) && !";{}/".contains(c))
            });
            let mut nodes = nodes.clone();
            if let [only] = nodes[..]
                && self.tree[only].role == Role::Body
                && !self.is_braced(only)
                && (goes_on || !is_at_start)
            {
                nodes = self.tree[only].children.to_vec();
            }
            let first = nodes.first().map(|&it| &self.tree[it]);
            let is_item = first.is_none_or(|it| it.is_item() || it.role == Role::Body);
            let (used, from, placeholder) = match (first, &nodes[..]) {
                (None, _) if !is_at_start || goes_on || text.trim_end().ends_with("= {") => {
                    // An empty run takes the comma before it, or else the one after it.
                    match text.trim_end().strip_suffix(',') {
                        Some(rest) => text.truncate(rest.len()),
                        None => spare = Some(','),
                    }
                    continue;
                }
                _ if is_item && is_at_start && !goes_on => {
                    spare = Some(';');
                    let is_block = nodes.len() == 1
                        && self.tree[nodes[0]].shape == Shape::Block
                        && self.is_braced(nodes[0]);
                    let placeholder = if is_block {
                        "{}".to_owned()
                    } else {
                        format!("{HOLE};")
                    };
                    let from = self.with_own_comments(&nodes, replaced);
                    let had_lines = first.is_some_and(|it| it.is_item())
                        && replaced.is_some_and(|it| it.contains(from) && it != from)
                        && self.starts_line(from.start);
                    let last_line = text.rsplit('\n').next().unwrap_or_default().trim();
                    let is_crowded = last_line.ends_with(['{', ';', '}']);
                    lines = (had_lines && (is_crowded || last_line.is_empty())).then_some(from);
                    if had_lines && is_crowded {
                        self.break_line(&mut text, false, from, target);
                    }
                    (Use::Statements, from, placeholder)
                }
                (_, &[only]) if self.needs_care(only, &text, next) => {
                    let from = self.with_wanted_parentheses(only, is_delimited(template, at));
                    (Use::Value, from, HOLE.to_owned())
                }
                _ => {
                    let (from, mut own) = self.verbatim(&nodes);
                    if is_in_string(&text) {
                        let one_line = own.lines().map(str::trim).collect::<Vec<_>>().join(" ");
                        own = one_line.replace('\\', "\\\\").replace('"', "\\\"");
                    }
                    (Use::Verbatim, from, own)
                }
            };
            let start = text.len() as u32;
            text += &placeholder;
            let at = Span {
                start,
                end: text.len() as u32,
            };
            holes.push(Hole {
                at,
                from,
                nodes,
                used,
            });
        }
        let end = holes.last().map_or(0, |it| it.at.end as usize);
        text.truncate(text.trim_end().len().max(end));
        (text, holes)
    }

    /// For `char *name`, the template `{$t} {$name}` gives no `char * name`.
    fn ends_in_tight_star(&self, hole: &Hole) -> bool {
        matches!(hole.nodes[..], [only] if self.tree[only].shape == Shape::Pointer)
            && !self.file[hole.from.end as usize..].starts_with(char::is_whitespace)
    }

    /// Whether the node is an operand of the template, whose grouping may have to be kept.
    fn needs_care(&self, id: NodeId, before: &str, after: Option<&str>) -> bool {
        let is_joined = before.ends_with(is_word)
            || after.is_some_and(|it| it.starts_with(|c| is_word(c) || c == '('));
        self.tree[id].is_value()
            && !is_in_string(before)
            && !(self.tree[id].shape == Shape::Name && is_joined)
    }

    pub(super) fn verbatim(&self, nodes: &[NodeId]) -> (Span, String) {
        let span = match *nodes {
            [] => return (Span::default(), String::new()),
            [only] if self.tree.is_torn_type(only) => {
                return (Span::default(), self.tree.type_text(only));
            }
            [only] => self.tree[only].span,
            _ => self.outer(nodes),
        };
        (span, self.tree.tokens.text(span).to_owned())
    }

    /// An operand keeps the parentheses that its author gave it, where they still tell the reader
    /// something. Those that it needs are added later.
    pub(super) fn with_wanted_parentheses(&self, id: NodeId, is_delimited: bool) -> Span {
        let entry = &self.tree[id];
        let is_wanted = match entry.shape {
            Shape::Assignment => true,
            Shape::Binary | Shape::Conditional => !is_delimited,
            _ => false,
        };
        if is_wanted && !entry.is_item() {
            entry.outer
        } else {
            entry.span
        }
    }

    fn fill(
        &self,
        draft: &mut Draft,
        hole: &mut Hole,
        target: Span,
        replaced: Option<Span>,
    ) -> Result<(), Refusal> {
        let own = match hole.used {
            Use::Verbatim => draft.tree.tokens.text(hole.at).to_owned(),
            _ => self.file[hole.from.start as usize..hole.from.end as usize].to_owned(),
        };
        if let Some(replaced) = replaced.filter(|it| it.contains(hole.from) && !own.is_empty()) {
            self.carry_gap(draft, hole, replaced);
        }
        let (brackets, needs) = match hole.used {
            Use::Verbatim => (
                None,
                Some(Precedence::Postfix).filter(|_| hole.nodes.len() == 1),
            ),
            Use::Value => {
                let (is_loose, needs) = self.fit_value(draft, hole, &own)?;
                (
                    is_loose.then_some(["(", ")"]),
                    Some(if is_loose { Precedence::Comma } else { needs }),
                )
            }
            Use::Statements => {
                let node = draft.tree.find(hole.at);
                let needs = node.map_or(Precedence::Statement, |it| needs(&draft.tree, it));
                let is_loose = needs > Precedence::Statements && self.precedence(&own) < needs;
                let was_body = hole
                    .nodes
                    .first()
                    .is_some_and(|&it| self.tree[it].role == Role::Body);
                let has_room = needs == Precedence::Statements || is_loose || was_body;
                (
                    is_loose.then_some(["{ ", " }"]),
                    has_room.then_some(Precedence::Statements),
                )
            }
        };
        if own.is_empty() && brackets.is_none() {
            draft.text.truncate(draft.text.trim_end().len());
            return Ok(());
        }
        draft.text.extend(brackets.map(|it| it[0]));
        let moved = self.reindented(&own, hole.from.start, &draft.text, target);
        match hole.used {
            Use::Verbatim => draft.text += &moved,
            _ => push_apart(&mut draft.text, &moved),
        }
        let is_copy = self
            .file
            .get(hole.from.start as usize..hole.from.end as usize)
            == Some(&moved);
        if is_copy && (needs.is_some() || hole.used == Use::Verbatim) {
            draft.copies.push(Copied {
                from: hole.from,
                at: draft.text.len() - moved.len(),
                needs: needs.unwrap_or(Precedence::Assignment),
            });
        }
        if let Some([_, close]) = brackets {
            self.push_literal(draft, close, target);
        }
        // A comment between an argument and its comma is about that argument.
        let after = self.tree.tokens.gap(self.tree.tokens.within(hole.from).end);
        let is_inside = replaced.is_some_and(|it| it.contains(after) && after.end < it.end);
        if is_inside
            && hole.used != Use::Statements
            && !self.comments(after).is_empty()
            && !draft.gaps.contains(&after)
        {
            draft.text += self.tree.tokens.text(after);
            draft.gaps.push(after);
        }
        Ok(())
    }

    /// Whether the value needs parentheses in its hole, and what that hole needs.
    fn fit_value(
        &self,
        draft: &Draft,
        hole: &Hole,
        own: &str,
    ) -> Result<(bool, Precedence), Refusal> {
        let code = Code::fragment(own, hole.from.start, &|span| self.names.is_type(span));
        let mut has = self.macros.precedence(&code);
        // `f(PAIR)` has two arguments, which must stay two.
        if self.tree.tokens.is_argument(hole.from) {
            has = has.max(Precedence::Assignment);
        }
        let template = draft
            .tree
            .codes
            .iter()
            .find(|it| it.find(hole.at).is_some());
        let slot = match template {
            Some(template) => {
                self.macros.check_use(template, hole.at, own, &code)?;
                self.macros.slot(template, hole.at, has)
            }
            None => Slot {
                needs: Precedence::Conditional,
                ..Slot::default()
            },
        };
        let is_split = slot.splits_at_commas && code.tokens.commas(0..code.tokens.len()) > 0;
        match has < slot.needs {
            true if !has.is_expression() => {
                Err(format!("`{own}` cannot stand where the template has it"))
            }
            is_loose => Ok((is_loose || is_split, slot.needs)),
        }
    }

    /// Keeps the gap before a piece if it has a comment about it, or if it breaks the line after a
    /// token that the template has there too.
    fn carry_gap(&self, draft: &mut Draft, hole: &Hole, replaced: Span) {
        let (tokens, template) = (&self.tree.tokens, &draft.tree.tokens);
        let start = match hole.nodes[..] {
            [only] if hole.used == Use::Value => self.tree[only].outer.start,
            _ => hole.from.start,
        };
        let at = tokens.within(Span { start, ..hole.from }).start;
        let (gap, before) = (
            tokens.gap(at),
            template.within(hole.at).start.wrapping_sub(1),
        );
        let is_body = hole
            .nodes
            .first()
            .is_some_and(|&it| self.tree[it].role == Role::Body);
        let is_listed = matches!(
            tokens.kind_before(at),
            Kind::LeftParen | Kind::Comma | Kind::Assign
        );
        let breaks = tokens.text(gap).contains(['\n', '\r'])
            && (is_body || is_listed)
            && tokens.spelling(at.wrapping_sub(1)) == template.spelling(before)
            && !template
                .text(template.gap(before.wrapping_add(1)))
                .contains(['\n', '\r']);
        let has_comment = hole.used != Use::Statements && !self.comments(gap).is_empty();
        let is_free = replaced.start < gap.start
            && gap.end == start
            && !tokens.has_directive(gap)
            && !draft.gaps.contains(&gap);
        if is_free && (breaks || has_comment) {
            draft
                .text
                .truncate(draft.text.trim_end_matches([' ', '\t']).len());
            // Its last line is the start of the piece's, and moves with that.
            let moved = self.reindented(
                &format!("{}.", tokens.text(gap)),
                gap.start,
                &draft.text,
                replaced,
            );
            draft.text += &moved[..moved.len() - 1];
            draft.gaps.push(gap);
        }
    }
}
