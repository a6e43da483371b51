//! Getting past what cannot be parsed.

use super::scope::Entity;
use super::{Parsed, Parser};
use crate::c::ast::{ExprId, ExprKind, List, Stmt, StmtKind};
use crate::c::token::{Kind, STAR, Word};
use crate::c::types::TypeId;
use crate::c::{Problem, Reason};
use crate::graph::Head;

/// A line with an unclosed bracket makes a search pass all the lines after it.
const MAX_REREAD: usize = 10_000_000;

impl Parser<'_, '_> {
    /// Notes that the function is not understood at the current token.
    pub(super) fn complain(&mut self, reason: Reason) {
        let problem = Problem {
            span: self.token().span,
            reason,
        };
        if !self.in_argument {
            self.body.problem.get_or_insert(problem);
        }
    }

    /// Moves from `start` past the next `;` or pair of braces, and by at least one token.
    pub(super) fn skip_statement(&mut self, start: usize) {
        self.at = start;
        let mut parens = 0usize;
        loop {
            match self.kind() {
                Kind::End => return,
                Kind::RightBrace if self.at > start => return,
                Kind::LeftBrace => {
                    let is_value = self.kind_at(self.at.saturating_sub(1)) == Kind::Assign;
                    self.skip_group();
                    if parens == 0
                        && !is_value
                        && !matches!(self.kind(), Kind::Semicolon | Kind::Word(Word::Else))
                    {
                        return;
                    }
                    continue;
                }
                Kind::LeftParen => parens += 1,
                Kind::RightParen => parens = parens.saturating_sub(1),
                Kind::Semicolon if parens == 0 || self.starts_line(self.at + 1) => {
                    return self.at += 1;
                }
                _ => {}
            }
            self.at += 1;
        }
    }

    /// Skips a declaration, with a complaint only if it may be or hold code.
    pub(super) fn recover_at_file_scope(&mut self, start: usize) {
        let (mistake, span) = (self.at, self.token().span);
        // What is not understood may be a macro on a line of its own.
        self.at = start;
        while self.kind() == Kind::Name && self.at <= mistake {
            let after = self.after_name(self.at);
            if !self.starts_line(after) || self.kind_at(after) == Kind::LeftBrace {
                break;
            }
            self.at = after;
        }
        if self.at > start {
            return;
        }
        self.skip_statement(start);
        let is_code = |at: usize| match self.kind_at(at) {
            Kind::Word(word) => at == start && word.is_statement() && word != Word::Default,
            Kind::LeftBrace => {
                at == start || at >= mistake && self.kind_at(at - 1) == Kind::RightParen
            }
            _ => false,
        };
        if (start..self.at).any(is_code) {
            self.ast.problems.push(Problem {
                span,
                reason: Reason::Syntax,
            });
        }
    }

    /// Complains if the declaration from `start`, which defines no function, holds statements all
    /// the same: `HANDLER(name, { run(); });`.
    pub(super) fn complain_of_hidden_code(&mut self, start: usize) {
        let mut open: Vec<(usize, bool)> = Vec::new();
        for at in start..self.at {
            let acts = match self.kind_at(at) {
                Kind::Word(word) => word.is_statement(),
                Kind::Name => {
                    self.kind_at(at + 1) == Kind::LeftParen
                        && !self.is_pointer_declarator_at(at + 1)
                }
                kind => matches!(
                    kind,
                    Kind::Assign | Kind::Update(_) | Kind::Increment | Kind::Decrement
                ),
            };
            match (self.kind_at(at), open.last_mut()) {
                (Kind::LeftBrace, _) => open.push((at, false)),
                (Kind::RightBrace, _) => _ = open.pop(),
                (Kind::Semicolon, Some(&mut (brace, true)))
                    if !self.starts_members(start, brace) =>
                {
                    let (span, reason) = (self.input.tokens[brace].span, Reason::Syntax);
                    return self.ast.problems.push(Problem { span, reason });
                }
                (_, Some((_, has_acted))) => *has_acted |= acts,
                _ => {}
            }
        }
    }

    /// Whether the `brace` follows the head of a `struct` or `union`, with any attributes.
    fn starts_members(&self, start: usize, brace: usize) -> bool {
        const MAX_HEAD: usize = 64;
        let mut before = (start..brace).rev().take(MAX_HEAD);
        let keyword =
            before.find(|&at| matches!(self.kind_at(at), Kind::Word(Word::Struct | Word::Union)));
        let is_outside = |at| matches!(self.kind_at(at), Kind::LeftBrace | Kind::Semicolon | STAR);
        self.kind_at(start) == Kind::Word(Word::Typedef)
            || keyword.is_some_and(|keyword| !(keyword..brace).any(is_outside))
    }

    /// The variables and functions that the tokens from `start` to here name.
    pub(super) fn named_since(&mut self, start: usize) -> Parsed<List> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut named = Vec::new();
        let end = self.at;
        for at in start..end {
            let is_member = at > start
                && matches!(
                    self.kind_at(at - 1),
                    Kind::Dot | Kind::Arrow | Kind::Word(Word::Struct | Word::Union | Word::Enum)
                );
            let entity = self.entity_at(at).filter(|_| !is_member);
            let is_object = !matches!(entity, None | Some(Entity::Type(_) | Entity::Enumerator(_)));
            if is_object && seen.insert(self.input.tokens[at].symbol) {
                self.at = at;
                match entity {
                    Some(Entity::Nested { captured, .. }) => named.extend(&self.ast[captured]),
                    _ => named.push(self.name()?),
                }
            }
        }
        self.at = end;
        named.sort_unstable_by_key(|it: &ExprId| it.0);
        named.dedup();
        Ok(self.ast.list(&named))
    }

    pub(super) fn opaque_since(&mut self, start: usize) -> Parsed<ExprId> {
        let named = self.named_since(start)?;
        self.add(
            ExprKind::Opaque(named),
            TypeId::UNKNOWN,
            None,
            self.place(start, start),
        )
    }

    /// Puts `opaque` in place of the statement at `start`.
    pub(super) fn recover_statement(&mut self, start: usize, out: &mut Vec<Stmt>) -> Parsed<()> {
        self.complain(Reason::Syntax);
        let mistake = self.at;
        self.skip_statement(start);
        // A line that starts with a keyword is a statement of its own, and what no statement can
        // start with, such as the marks of a merge conflict, takes only its line with it.
        let is_stray = mistake == start && self.kind_at(start) != Kind::Name;
        let resumes = |at: usize| {
            self.starts_line(at)
                && (is_stray
                    || matches!(
                        self.kind_at(at),
                        Kind::Word(Word::Return | Word::If | Word::For | Word::Goto)
                    ))
        };
        let mut before_braces = (mistake.max(start + 1)..self.at)
            .take_while(|&at| self.kind_at(at - 1) != Kind::LeftBrace);
        let is_flat = (start..mistake).all(|at| self.kind_at(at) != Kind::LeftBrace);
        let may_resume = is_flat && self.body.reread < MAX_REREAD;
        if let Some(next) = before_braces.find(|&at| may_resume && resumes(at)) {
            self.body.reread += std::mem::replace(&mut self.at, next) - next;
        }
        let (opaque, at) = (self.opaque_since(start)?, self.place(start, start));
        out.push(Stmt {
            kind: StmtKind::Expression(opaque),
            at,
        });
        if matches!(
            self.kind_at(start),
            Kind::Word(Word::Return | Word::Goto | Word::Break | Word::Continue)
        ) {
            out.push(Stmt {
                kind: StmtKind::DeadEnd,
                at,
            });
        }
        Ok(())
    }

    pub(super) fn opaque_initializer(&mut self, start: usize) -> Parsed<ExprId> {
        self.complain(Reason::Syntax);
        self.at = start;
        self.skip_to_separator();
        self.opaque_since(start)
    }

    /// Passes a static initializer, keeping what it names if that `is_wanted`.
    pub(super) fn unread_initializer(&mut self, start: usize, is_wanted: bool) -> Parsed<ExprId> {
        self.at = start;
        self.skip_to_separator();
        if is_wanted && self.goal != super::Goal::Names {
            return self.opaque_since(start);
        }
        let name = self.input.tokens[start].symbol;
        self.add(
            ExprKind::Leaf(Head::Name(name)),
            TypeId::UNKNOWN,
            None,
            self.place(start, start),
        )
    }
}
