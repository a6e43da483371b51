//! Patterns of terms, runs and contexts, and terms that are built.

use std::collections::BTreeMap;

use super::{Body, Result, Translator, input};
use crate::graph::Head;
use crate::query::core::{Kind, Name, Pattern, Var, Words};

const NAMED_LAYER: &str = "a name for a part of a context";

fn has_hole(pattern: &Pattern) -> bool {
    let mut found = false;
    pattern.walk(&mut |part| found |= *part == Pattern::Hole);
    found
}

impl<'a> Translator<'a> {
    /// Matches the `arity` arguments, children or items of `parent`.
    pub(super) fn children(
        &mut self,
        relation: &str,
        parent: &str,
        arity: &str,
        patterns: &[Pattern],
        mut body: Body,
    ) -> Result<Body> {
        let (mut base, mut offset, mut after_run) = (String::new(), 0, false);
        for pattern in patterns {
            if *pattern == Pattern::Run(None) {
                after_run = true;
                continue;
            }
            let (child, mut index) = (self.fresh("T"), format!("{base}{offset}"));
            if std::mem::take(&mut after_run) {
                let later = self.fresh("I");
                body.literals.push(format!("{later} >= {index}"));
                (base, offset, index) = (format!("{later} + "), 0, later);
            }
            if let Pattern::Run(Some(var)) = pattern {
                let end = self.fresh("I");
                body = body.with(format!("{relation}_run({parent}, {index}, {end}, {child})"));
                (body, base, offset) = (body.unify(*var, &child), format!("{end} + "), 0);
            } else {
                body = body.with(format!("{relation}({parent}, {index}, {child})"));
                (body, offset) = (self.pattern(pattern, &child, body)?, offset + 1);
            }
        }
        let operator = if after_run { ">=" } else { "=" };
        Ok(body.with(format!("{arity} {operator} {base}{offset}")))
    }

    pub(super) fn pattern(
        &mut self,
        pattern: &Pattern,
        term: &str,
        mut body: Body,
    ) -> Result<Body> {
        if let Some(tree) = pattern.to_tree() {
            return Ok(body.with(format!("{term} = {}", self.constant(&tree))));
        }
        match pattern {
            Pattern::Any => Ok(body),
            Pattern::Var(var) => Ok(body.unify(*var, term)),
            Pattern::As(inner, var) => self.pattern(inner, term, body.unify(*var, term)),
            Pattern::Context(var, inner) => {
                let subterm = self.fresh("T");
                body = match *var {
                    None => body.with(format!("within({term}, {subterm})")),
                    Some(var) => {
                        let context = self.fresh("C");
                        let around = format!("around({term}, {context}, {subterm})");
                        body.with(around).unify(var, &context)
                    }
                };
                self.pattern(inner, &subterm, body)
            }
            _ => {
                let (operator, children, body) = self.operator(pattern, body)?;
                let arity = self.fresh("N");
                let body = body.with(format!("term({term}, {operator}, {arity})"));
                self.children("child", term, &arity, children, body)
            }
        }
    }

    /// What stands at the top of a pattern, and its children.
    fn operator<'p>(
        &mut self,
        pattern: &'p Pattern,
        mut body: Body,
    ) -> Result<(String, &'p [Pattern], Body)> {
        match pattern {
            Pattern::Node(Head::Cast(_), _) => Err("a cast"),
            Pattern::Node(head, children) => Ok((input::operator(*head), children, body)),
            Pattern::Member { base, arrow, name } => {
                let (operator, access) = (self.fresh("O"), if *arrow { "->" } else { "." });
                let member = self.name(*name, &mut body);
                body.literals
                    .push(format!("member({operator}, \"{access}\", {member})"));
                Ok((operator, std::slice::from_ref(base), body))
            }
            _ => Err(NAMED_LAYER),
        }
    }

    /// What stands for the name of a label or a member.
    pub(super) fn name(&mut self, name: Name, body: &mut Body) -> String {
        match name {
            Name::Any => "_".to_owned(),
            Name::Is(name) => input::quoted(name.text()),
            Name::Var(var) => body
                .bound
                .entry(var)
                .or_insert_with(|| self.fresh("L"))
                .clone(),
        }
    }

    /// `$xs in (R)` or `$c in (Q)`. What is left to read is the body's last place.
    pub(super) fn constraint(
        &mut self,
        var: Var,
        words: &Words,
        mut body: Body,
    ) -> Result<Vec<Body>> {
        let whole = self.read(var, &mut body)?;
        body.places.push(whole);
        let is_run = self.query.kind(var) == Kind::Run;
        let finish = |mut body: Body| {
            let rest = body.places.pop().unwrap_or_default();
            body.with(format!("{rest} = {}", if is_run { "()" } else { "hole" }))
        };
        Ok(self
            .words(words, is_run, body)?
            .into_iter()
            .map(finish)
            .collect())
    }

    fn words(&mut self, words: &Words, is_run: bool, mut body: Body) -> Result<Vec<Body>> {
        match words {
            Words::Item(pattern) if is_run => {
                let (first, rest) = (self.fresh("T"), self.fresh("R"));
                let whole = body.move_to(&rest);
                let body = body.with(format!("({first}, {rest}) = {whole}"));
                Ok(vec![self.pattern(pattern, &first, body)?])
            }
            Words::Item(pattern) => Ok(vec![self.layers(pattern, body)?]),
            Words::Sequence(parts) => parts.iter().try_fold(vec![body], |bodies, part| {
                self.each(bodies, |this, body| this.words(part, is_run, body))
            }),
            Words::Choice(parts) => self.any(parts, body, |this, part, body| {
                this.words(part, is_run, body)
            }),
            Words::Star(round) => {
                let (mut pending, mut ends, mut predicates) =
                    (vec![body], Vec::new(), BTreeMap::new());
                while let Some(body) = pending.pop() {
                    if let Some(body) = self.arrive(body.mode(0), body, &mut predicates)? {
                        pending.extend(self.words(round, is_run, body.clone())?);
                        ends.push(body);
                    }
                }
                Ok(ends)
            }
        }
    }

    /// Reads the layers that `pattern` has above its hole.
    fn layers(&mut self, pattern: &Pattern, mut body: Body) -> Result<Body> {
        if *pattern == Pattern::Hole {
            return Ok(body);
        }
        let inner = self.fresh("C");
        let outer = body.move_to(&inner);
        if let Pattern::Context(None, below) = pattern {
            return self.layers(below, body.with(format!("inside({outer}, {inner})")));
        }
        let (operator, children, mut body) = self.operator(pattern, body)?;
        let at = children.iter().position(has_hole).ok_or(NAMED_LAYER)?;
        let runs = [self.fresh("R"), self.fresh("R")];
        let [before, after] = &runs;
        body.literals.push(format!(
            "layer({operator}, {before}, {after}, {inner}) = {outer}"
        ));
        for (run, patterns) in runs.iter().zip([&children[..at], &children[at + 1..]]) {
            let length = self.fresh("N");
            body.literals.push(format!("length({run}, {length})"));
            body = self.children("item", run, &length, patterns, body)?;
        }
        self.layers(&children[at], body)
    }

    /// The term that `pattern` builds. Only a call has no normal form to be worked out.
    pub(super) fn build(&mut self, pattern: &Pattern, body: &mut Body) -> Result<String> {
        match (pattern, pattern.to_tree()) {
            (_, Some(tree)) => Ok(self.constant(&tree)),
            (Pattern::Var(var), _) => self.read(*var, body),
            (Pattern::Node(Head::Call, children), _) => {
                let mut run = "()".to_owned();
                for child in children.iter().rev() {
                    run = format!("({}, {run})", self.build(child, body)?);
                }
                // Strings come before compound terms.
                let call = self.fresh("T");
                body.literals.push(format!(
                    "{call} = #min {{ call({run}); X : call_of({run}, X) }}"
                ));
                Ok(call)
            }
            _ => Err("building a term from a run, a context or an operator"),
        }
    }
}
