//! Edits of the nodes of a [`Tree`]: replacing, deleting and inserting statements, declarations,
//! members and elements. An expression within others is left to [`Editor`].
//!
//! ```c
//! if (n < 0)                      if (n < 0) {
//!     return -1;                      leave(g);       // inserted before the `return`
//!                                     return -1;
//!                                 }
//! ```

mod checks;
mod draft;
mod layout;
mod lists;

use std::rc::Rc;

use self::draft::Draft;
use super::code::Code;
use super::grouping::Precedence;
use super::item::Names;
use super::macros::Macros;
use super::rewrite::{Editor, Refusal, Rewrite};
use super::splice::{Nesting, Splice};
use super::template::Part;
use super::tokens::Tokens;
use super::tree::{NodeId, Role, Scope, Shape, Tree};
use crate::c::{Kind, Word};
use crate::graph::Span;
use crate::query::Action;

/// A stretch of a template, with its variable resolved.
#[derive(Clone)]
pub enum Filler {
    Text(String),
    /// One node, or the neighbours of a run.
    Nodes(Vec<NodeId>),
}

/// One `fix` of one match.
pub struct Change {
    /// One node, or neighbours.
    pub target: Vec<NodeId>,
    pub action: Action,
    pub template: Vec<Filler>,
}

pub struct TreeEditor<'a> {
    file: &'a str,
    line_end: &'a str,
    tree: &'a Tree,
    names: &'a dyn Names,
    macros: Rc<Macros<'a>>,
    /// The statements and side effects that the pattern spells, so that the template may drop them.
    spelled: &'a [NodeId],
    /// The pattern's text.
    pattern: Tokens,
}

impl<'a> TreeEditor<'a> {
    pub fn new(
        (file, line_end): (&'a str, &'a str),
        tree: &'a Tree,
        names: &'a dyn Names,
        (pattern, spelled): (&str, &'a [NodeId]),
    ) -> Self {
        Self {
            macros: Rc::new(Macros::new(Box::new(|name| names.definitions(name)))),
            pattern: Tokens::new(pattern, 0),
            file,
            line_end,
            tree,
            names,
            spelled,
        }
    }

    /// The splices for all `changes` of one fix.
    pub fn edit(&self, changes: Vec<Change>) -> Result<Vec<Splice>, Refusal> {
        let changes = changes.into_iter().map(|it| self.aimed(it));
        let mut pending = changes.collect::<Result<Vec<_>, _>>()?;
        let mut splices = Vec::new();
        while !pending.is_empty() {
            let target = pending[0].target.clone();
            let same = pending.extract_if(.., |it| it.target == target).collect();
            for change in self.merged(same) {
                splices.extend(self.change(&change)?);
            }
        }
        splices.sort();
        splices.dedup();
        Ok(splices)
    }

    /// A statement is inserted beside the statement that holds its place.
    fn aimed(&self, mut change: Change) -> Result<Change, Refusal> {
        let tree = self.tree;
        let Some(&first) = change.target.first() else {
            return Err("the run is empty, so it has no place".into());
        };
        if tree[first].role == Role::Body && !self.is_braced(first) {
            change.target = tree[first].children.to_vec();
        } else if change.action != Action::Replace && !self.joins_list(&change) {
            let statement = self.statement_of(first, change.action)?;
            if statement != first {
                change.target = vec![statement];
            }
            let last = change.template.last();
            if !matches!(last, Some(Filler::Text(text)) if text.trim_end().ends_with([';', '}', '/']))
            {
                change.template.push(Filler::Text(";".into()));
            }
        }
        Ok(change)
    }

    /// Around a body that has no braces, insertions and a replacement are one new body.
    fn merged(&self, mut changes: Vec<Change>) -> Vec<Change> {
        let target = changes[0].target.clone();
        let inserts = changes.iter().any(|it| it.action != Action::Replace);
        let is_replaced = changes.iter().any(|it| it.action == Action::Replace);
        if !inserts
            || self.tree[target[0]].role != Role::Statement
            || !is_replaced && self.needs(target[0]) == Precedence::Statements
        {
            return changes;
        }
        changes.extend((!is_replaced).then(|| Change {
            target: target.clone(),
            action: Action::Replace,
            template: vec![Filler::Nodes(target.clone())],
        }));
        changes.sort_by_key(|it| it.action);
        let separator = if self.starts_line(self.outer(&target).start) {
            "\n"
        } else {
            " "
        };
        let mut templates: Vec<_> = changes.into_iter().map(|it| it.template).collect();
        templates.retain(|it| !is_blank(it));
        for template in &mut templates {
            if matches!(template.last(), Some(Filler::Text(text)) if !text.trim_end().ends_with([';', '}', '/']))
            {
                template.push(Filler::Text(";".into()));
            }
        }
        vec![Change {
            template: templates.join(&Filler::Text(separator.into())),
            action: Action::Replace,
            target,
        }]
    }

    fn change(&self, change: &Change) -> Result<Vec<Splice>, Refusal> {
        let entry = &self.tree[change.target[0]];
        let is_replaced = change.action == Action::Replace;
        Ok(match entry.role {
            Role::Statement | Role::Member | Role::TopLevel if !is_replaced => {
                vec![self.insertion(change)?]
            }
            Role::Statement | Role::Member | Role::TopLevel | Role::Body => self.items(change)?,
            Role::Declarator => return Err("its declaration declares other names too".into()),
            _ if self.joins_list(change) => self.in_list(change)?,
            _ if self.is_type(change.target[0]) => vec![self.word(change)?],
            _ if entry.is_value() && change.target.len() == 1 && !is_blank(&change.template) => {
                vec![self.expression(change)?]
            }
            _ => vec![self.word(change)?],
        })
    }

    /// In `sizeof(T)` and among a macro's arguments, only its declaration tells a type from a value.
    fn is_type(&self, id: NodeId) -> bool {
        let entry = &self.tree[id];
        let may_be_one = entry.role == Role::Argument || self.tree.is_measured(id);
        entry.role == Role::Type
            || entry.shape.is_type()
            || entry.shape == Shape::Name
                && may_be_one
                && self.names.is_type(entry.span) == Some(true)
    }

    fn scope_of(&self, item: NodeId) -> Scope {
        match self.tree[item].role {
            Role::TopLevel => Scope::File,
            Role::Member => Scope::Members,
            _ => Scope::Statements,
        }
    }

    /// Replaces or deletes statements, members or declarations.
    fn items(&self, change: &Change) -> Result<Vec<Splice>, Refusal> {
        let (first, mut span) = (change.target[0], self.outer(&change.target));
        let mut draft = self.draft(change, span, self.scope_of(first))?;
        let declares =
            |tree: &Tree, ids: &[NodeId]| ids.iter().any(|&it| checks::is_declaration(tree, it));
        // `static int n; n = 1;` is not `static int n = 1;`.
        let first_root = &draft.tree.roots[..draft.tree.roots.len().min(1)];
        if change.target.len() == 1
            && (declares(&draft.tree, first_root) || draft.starts_with(Shape::Function))
        {
            span.start = self.after_extras(span, &draft);
        }
        self.check(change, span, &draft)?;
        let is_empty = Tokens::new(&draft.text, 0).len() == 0;
        self.hoist_comments(span, &mut draft)?;
        let needs = self.needs(first);
        let tokens = &self.tree.tokens;
        let (start, end) = (tokens.within(span).start, tokens.within(span).end);
        if (tokens.kind(end), tokens.kind(end + 1)) == (Kind::RightBrace, Kind::RightParen)
            && (draft.tree.roots.last()).is_none_or(|&it| !draft.tree[it].is_value())
        {
            return Err("it gives the value of a `({ … })`".into());
        }
        if is_empty {
            // Those that start alike may be deleted too.
            let last = change.target[change.target.len() - 1];
            let mut rest =
                std::iter::successors(self.next_sibling(last), |&it| self.next_sibling(it));
            let next = (tokens.kind_before(start) == Kind::Colon).then(|| {
                rest.find(|&it| {
                    tokens.spelling(tokens.within(self.tree[it].outer).start)
                        != tokens.spelling(start)
                })
            });
            let is_labelled =
                next.is_some_and(|it| it.is_none_or(|it| checks::is_declaration(self.tree, it)));
            match needs > Precedence::Statements || is_labelled {
                true => draft.text.push(';'),
                false if draft.text.is_empty() => return Ok(self.removal(span)),
                false => draft.text.truncate(draft.text.trim_end().len()),
            }
            if draft
                .text
                .rsplit('\n')
                .next()
                .is_some_and(|it| it.contains("//"))
                && !self.ends_line(span.end)
            {
                draft.text += &self.new_line(span.start);
            }
        }
        let was_block = self.tree[first].role == Role::Body;
        let needs_block = was_block
            && self.tree[first]
                .parent
                .is_some_and(|it| matches!(self.tree[it].shape, Shape::Function | Shape::Switch))
            && !(draft.tree.roots.len() == 1 && draft.starts_with(Shape::Block));
        // What it declares must not clash with the names of the block, nor hide them.
        let hides = self.scope_of(first) == Scope::Statements
            && draft.declares(self.tree)
            && !declares(self.tree, &change.target);
        let is_loose = needs > Precedence::Statements && self.precedence(&draft.text) < needs;
        Ok(vec![match needs_block || hides || is_loose {
            true => self.braced(span, draft, needs > Precedence::Statements && !was_block),
            false => draft.into_splice(span),
        }])
    }

    /// Inserts among the items of a block, a struct or a file.
    fn insertion(&self, change: &Change) -> Result<Splice, Refusal> {
        let span = self.outer(&change.target);
        let mut draft = self.draft(change, span, self.scope_of(change.target[0]))?;
        self.check_repeats(&draft, None)?;
        let has_line = self.starts_line(span.start);
        let separator = if has_line {
            self.new_line(span.start)
        } else {
            " ".to_owned()
        };
        let (at, text) = match change.action {
            Action::After => {
                let end = self.with_trailing_comment(span.end);
                let is_last = self.ends_line(end);
                let separator = if is_last && has_line { &separator } else { " " };
                (
                    if is_last && has_line { end } else { span.end },
                    [separator, &draft.text].concat(),
                )
            }
            _ => (span.start, std::mem::take(&mut draft.text) + &separator),
        };
        Ok(plain_splice(Span { start: at, end: at }, text))
    }

    fn expression(&self, change: &Change) -> Result<Splice, Refusal> {
        let (tree, id) = (self.tree, change.target[0]);
        let is_type = |span| self.names.is_type(span);
        let code = tree
            .codes
            .iter()
            .find(|it| it.find(tree[id].span).is_some());
        let code = code.cloned().unwrap_or_else(|| {
            let widest = tree
                .and_ancestors(id)
                .take_while(|&it| tree[it].is_value())
                .last();
            let span = tree[widest.unwrap_or(id)].span;
            let tokens = Tokens::without(tree.tokens.text(span), span.start, &tree.left_out);
            Rc::new(Code::of_expression(tokens, &is_type))
        });
        let is_operand = (tree[id].parent).is_some_and(|it| {
            matches!(
                tree[it].shape,
                Shape::Binary | Shape::Prefix | Shape::Conditional
            ) && tree[id].span == tree[id].outer
        });
        let part = |(at, filler): (usize, &Filler)| match filler {
            Filler::Text(text) => Part::Text(text.clone()),
            Filler::Nodes(nodes) => match nodes[..] {
                [only] if tree[only].is_value() => {
                    let is_alone = change.template.len() == 1;
                    let is_delimited =
                        draft::is_delimited(&change.template, at) && !(is_alone && is_operand);
                    Part::Source(self.with_wanted_parentheses(only, is_delimited))
                }
                _ if nodes.iter().all(|&it| tree[it].is_value()) => {
                    Part::Run(nodes.iter().map(|&it| tree[it].outer).collect())
                }
                _ => Part::Text(self.verbatim(nodes).1),
            },
        };
        let parts: Vec<Part> = change.template.iter().enumerate().map(part).collect();
        let names = (0..self.pattern.len()).filter(|&at| self.pattern.is_identifier(at));
        let mut spelled: Vec<&str> = names.map(|at| self.pattern.spelling(at)).collect();
        spelled.extend([super::CAST, "?"]);
        // The name of a macro that a variable stands for is spelled as well.
        let callees = self
            .spelled
            .iter()
            .filter(|&&it| tree[it].shape == Shape::Call);
        spelled.extend(callees.map(|&it| tree.text(tree[it].children[0])));
        let function = tree.function_at(tree[id].span.start).unwrap_or_default();
        let editor = Editor::of(
            (self.file, self.line_end),
            function,
            code,
            self.macros.clone(),
            self.names,
        );
        editor.rewrite(&Rewrite {
            target: tree[id].span,
            parts: &parts,
            spelled: &spelled,
            events: &self
                .spelled
                .iter()
                .map(|&it| tree[it].span)
                .collect::<Vec<_>>(),
        })
    }

    /// Replaces a name, a type, or the start of a `for`.
    fn word(&self, change: &Change) -> Result<Splice, Refusal> {
        let (entry, span) = (&self.tree[change.target[0]], self.outer(&change.target));
        let is_clause = entry
            .parent
            .is_some_and(|it| self.tree[it].shape == Shape::For);
        if is_clause {
            let mut draft = self.draft(change, span, Scope::Statements)?;
            self.check(change, span, &draft)?;
            self.refuse_lost_comments(span, &draft)?;
            draft.text.truncate(draft.text.trim_end_matches(';').len());
            return match draft.text.contains([';', '{']) {
                true => Err("only an expression or a declaration can stand here".into()),
                false => Ok(draft.into_splice(span)),
            };
        }
        let text = change.template.iter().map(|it| match it {
            Filler::Text(text) => text.clone(),
            Filler::Nodes(nodes) => self.verbatim(nodes).1,
        });
        let text = text.collect::<String>().trim().to_owned();
        let tokens = Tokens::new(&text, 0);
        if tokens.len() == 0 {
            Err("it is part of other code, and cannot be deleted".into())
        } else if self.is_type(change.target[0]) {
            self.check_type(change.target[0], &text)?;
            Ok(plain_splice(entry.span, text))
        } else if tokens.len() == 1 && tokens.is_identifier(0) && entry.shape == Shape::Name {
            Ok(plain_splice(entry.span, text))
        } else {
            Err("only a name can stand here".into())
        }
    }

    fn outer(&self, nodes: &[NodeId]) -> Span {
        Span {
            end: self.tree[nodes[nodes.len() - 1]].outer.end,
            ..self.tree[nodes[0]].outer
        }
    }

    fn next_sibling(&self, id: NodeId) -> Option<NodeId> {
        let siblings = &self.tree[self.tree[id].parent?].children;
        siblings
            .get(siblings.partition_point(|&it| it <= id))
            .copied()
    }

    fn is_braced(&self, block: NodeId) -> bool {
        is_braced(self.tree, block)
    }

    fn needs(&self, item: NodeId) -> Precedence {
        needs(self.tree, item)
    }

    /// How tightly some statements hold together, once their macros are expanded.
    fn precedence(&self, text: &str) -> Precedence {
        let code = Code::statements(text, 0, &|_| None);
        match code.is_broken() {
            true => Precedence::Statements,
            false => self.macros.precedence(&code),
        }
    }
}

fn is_braced(tree: &Tree, block: NodeId) -> bool {
    tree.text(block).starts_with('{')
}

/// What the place of a statement or a body asks of its replacement.
fn needs(tree: &Tree, item: NodeId) -> Precedence {
    let is_body = tree[item].role == Role::Body
        || (tree[item].parent)
            .is_some_and(|it| tree[it].shape == Shape::Block && !is_braced(tree, it));
    let end = tree.tokens.within(tree[item].outer).end;
    let is_known = tree
        .and_ancestors(item)
        .take(2)
        .all(|it| tree[it].role != Role::Part);
    let may_take_else = tree.tokens.keyword(end) == Some(Word::Else)
        || tree.tokens.has_directive(tree.tokens.gap(end));
    match is_body {
        false => Precedence::Statements,
        true if may_take_else || !is_known => Precedence::Statement,
        true => Precedence::OpenIf,
    }
}

fn is_blank(template: &[Filler]) -> bool {
    template.iter().all(|it| match it {
        Filler::Text(text) => text.trim().is_empty(),
        Filler::Nodes(nodes) => nodes.is_empty(),
    })
}

/// One that copies nothing, and that no place needs to put in parentheses.
fn plain_splice(span: Span, text: String) -> Splice {
    let nesting = Nesting {
        precedence: Precedence::Postfix,
        copies: Vec::new(),
    };
    Splice {
        span,
        text,
        nesting,
    }
}

impl Draft {
    fn into_splice(self, span: Span) -> Splice {
        let mut splice = plain_splice(span, self.text);
        splice.nesting.copies = self.copies;
        splice
    }
}
