//! From raw matches to findings, one for each bug, with traces that go on into callees.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Agreement;
use super::confidence::{Verdict, confidence, judge};
use super::grouping::{Bug, Grouping};
use super::quoting::excerpt;
use crate::analysis::{PassResults, RawMatch, Topic, TraceNote};
use crate::c::Definition;
use crate::engine::{SharedRow, SummaryEvent};
use crate::graph::{Span, Symbol};
use crate::program::{BodyId, File, Program};
use crate::report::{Finding, Identity, Severity, Step};
use crate::rules::Rules;

/// Of a long chain of calls, this many steps are shown from its start, and as many from its end.
const CALLEE_STEPS_SHOWN: usize = 2;
/// The same for a chain of callers.
const CALLER_STEPS_SHOWN: usize = 5;
const MAX_LANDMARKS_FOLLOWED: usize = 20_000;
const MAX_MACRO_NOTES: usize = 2;

pub struct FindingBuilder<'a> {
    pub program: &'a Program,
    pub results: &'a PassResults,
    pub rules: &'a Rules,
}

impl<'a> FindingBuilder<'a> {
    /// `written` are the file's matches that were found on the text, each with its function's name, in order.
    pub fn findings(&self, file: &File, mut written: Vec<&(Symbol, RawMatch)>) -> Vec<Finding> {
        let matches_of = |(id, _)| {
            let matches = self.results.get(id).and_then(|it| it.matches.as_ref());
            matches
                .into_iter()
                .flatten()
                .filter(|it| !it.latency.as_ref().is_some_and(|it| it.is_relayed))
                .map(move |found| (Some(id), found))
        };
        let (mut findings, mut firsts) = (Vec::new(), FxHashMap::default());
        for definition in self.program.definitions_in(file.id) {
            let Definition {
                name: function,
                instantiation,
                span,
                ..
            } = *self.program.definition(definition);
            let grouping = Grouping {
                file,
                function,
                rules: &self.rules.program.rules,
            };
            let own = written.extract_if(.., |it| span.contains(it.1.span));
            let matches: Vec<_> = self
                .program
                .bodies_of(definition)
                .flat_map(matches_of)
                .chain(own.map(|it| (None, &it.1)))
                .collect();
            let mut agreement = Agreement::new(self.program, definition);
            for (body, found) in &matches {
                agreement.add(
                    found.rule,
                    body.map_or(0, |it| it.configuration),
                    found.fix.as_ref(),
                );
            }
            let bugs = grouping.bugs(matches).into_iter();
            // A place in a template is reported for the first instantiation that has the bug.
            let bugs = bugs.filter(|Bug { found: (_, it), .. }| {
                let here = (instantiation, confidence(&it.evidence));
                let first = firsts.entry((it.rule, it.span)).or_insert(here);
                if here.1 > first.1 {
                    *first = here;
                }
                first.0 == instantiation
            });
            findings.extend(bugs.map(|bug| self.finding(file, function, bug, &agreement)));
        }
        // What is left lies at file scope, or in a function that no build has.
        written.sort_by_key(|it| it.0);
        for own in written.chunk_by(|a, b| a.0 == b.0) {
            let (function, rules) = (own[0].0, &self.rules.program.rules);
            let mut agreement = Agreement::of_text(file);
            own.iter()
                .for_each(|it| agreement.add(it.1.rule, 0, it.1.fix.as_ref()));
            let bugs = Grouping {
                file,
                function,
                rules,
            }
            .bugs(own.iter().map(|it| (None, &it.1)).collect());
            findings.extend(
                bugs.into_iter()
                    .map(|bug| self.finding(file, function, bug, &agreement)),
            );
        }
        findings
    }

    fn finding(&self, file: &File, function: Symbol, bug: Bug, agreement: &Agreement) -> Finding {
        let (body, found) = bug.found;
        let (fix, unfixed) = agreement.edits(found.rule, found.fix.as_ref());
        let Topic { subject, cause } = found.topic.clone();
        let rule = &self.rules.program.rules[found.rule as usize].name;
        let macros = found.trace.iter().flat_map(|note| &note.macros);
        let definitions =
            macros.filter_map(|&(_, home, span)| Some(self.visible(home)?.location(span)));
        let first = (bug.first != found.span).then(|| file.location(bug.first));
        let Verdict {
            confidence,
            reasons,
        } = judge(&found.evidence);
        let reading = body.and_then(|it| self.program.lowered_definition(it.definition));
        let mut assumptions = found.evidence.assumptions;
        assumptions |= (reading.iter().flat_map(|it| &it.assumed).copied()).collect();
        Finding {
            confidence,
            reasons,
            assumptions: assumptions.iter().map(|it| it.name().into()).collect(),
            others: Vec::new(),
            cause: found.common_cause.clone(),
            rule: rule.clone(),
            severity: self
                .rules
                .named(rule)
                .map_or(Severity::Warning, |it| it.severity),
            message: found.message.clone(),
            location: file.location(found.span),
            function: function.to_string(),
            fingerprint: bug.fingerprint,
            identity: Identity {
                subject: subject.unwrap_or_default(),
                cause: cause.map(|(span, about)| (file.location(span), about)),
                former_fingerprints: bug.former_fingerprints,
            },
            trace: (self.steps_to(&found.premises).into_iter())
                .chain(
                    found
                        .trace
                        .iter()
                        .flat_map(|note| self.steps(file, body, note)),
                )
                .collect(),
            fix,
            unfixed,
            expanded_from: definitions.chain(first).collect(),
        }
    }

    /// The places that gave the `premises`, each after those that it follows from. For a rule on what a
    /// signal handler reaches, they are where the handler is installed, and the calls from it to here.
    fn steps_to(&self, premises: &[SharedRow]) -> Vec<Step> {
        let mut pending: Vec<_> = premises.iter().rev().map(|&it| (it, false)).collect();
        let (mut seen, mut events) = (FxHashSet::default(), Vec::new());
        while let Some((row, is_explained)) = pending.pop() {
            let Some((body, derivation)) = self.results.derivations.get(&row) else {
                continue;
            };
            if is_explained {
                events.extend(derivation.events.iter().map(|it| (*body, it)));
            } else if seen.insert(row) {
                pending.push((row, true));
                pending.extend(derivation.premises.iter().rev().map(|&it| (it, false)));
            }
        }
        events.dedup_by_key(|(body, event)| (*body, event.span));
        if events.len() > 2 * CALLER_STEPS_SHOWN {
            events.drain(CALLER_STEPS_SHOWN..events.len() - CALLER_STEPS_SHOWN);
        }
        let step = |(body, event)| self.step_at(body, event, 0);
        events.into_iter().filter_map(step).collect()
    }

    fn visible(&self, name: Symbol) -> Option<&File> {
        self.program
            .files
            .named(name)
            .filter(|file| file.is_visible)
    }

    fn steps(&self, file: &File, body: Option<BodyId>, note: &TraceNote) -> Vec<Step> {
        let mut steps = vec![Step {
            location: file.location(note.span),
            message: note.message.clone(),
            depth: 0,
        }];
        let macros = note.macros.iter().filter_map(|&(name, home, span)| {
            let home = self.visible(home)?;
            let first_line = home
                .text(span)
                .split(['\r', '\n'])
                .next()?
                .trim_end_matches([' ', '\t', '\\']);
            let end = span.start + first_line.len() as u32;
            Some(Step {
                location: home.location(Span { end, ..span }),
                message: format!("in the macro `{name}`, defined here"),
                depth: 1,
            })
        });
        steps.extend(macros.take(MAX_MACRO_NOTES));
        if let Some((body, (target, row))) = body.zip(note.in_callee)
            && let targets = self.results.targets(self.program, body)
            && let Some(callee) = targets.get(target as usize).and_then(|it| it.body)
 // The row of a later member of a cycle is one of its hypothesis, which has no places.
 && self.program.links.calls.precedes(callee, body)
        {
            steps.extend(self.steps_in_callee(callee, row));
        }
        steps
    }

    fn events(&self, body: BodyId, row: u32) -> Option<&'a [SummaryEvent]> {
        let facts = self.results.get(body)?.facts.as_ref()?;
        Some(&facts.rows().get(row as usize)?.events)
    }

    fn steps_in_callee(&self, callee: BodyId, row: u32) -> Vec<Step> {
        let entered = |body, row, depth| {
            self.events(body, row)
                .into_iter()
                .flatten()
                .rev()
                .map(move |it| (body, it, depth))
        };
        let mut pending: Vec<(BodyId, &SummaryEvent, u32)> = entered(callee, row, 1).collect();
        let mut visited = Vec::new();
        while let Some((body, event, depth)) = pending
            .pop()
            .filter(|_| visited.len() < MAX_LANDMARKS_FOLLOWED)
        {
            visited.push((body, event, depth));
            let Some((name, row)) = event.cites else {
                continue;
            };
            let calls = &self.program.links.calls;
            let targets = self.results.targets(self.program, body);
            let named = targets.iter().filter(|it| it.name == name);
            let mut settled =
                (named.filter_map(|it| it.body)).filter(|&it| calls.precedes(it, body));
            if let Some(inner) = settled.find(|&it| self.events(it, row).is_some()) {
                pending.extend(entered(inner, row, depth + 1));
            }
        }
        if visited.len() > 2 * CALLEE_STEPS_SHOWN {
            visited.drain(CALLEE_STEPS_SHOWN..visited.len() - CALLEE_STEPS_SHOWN);
        }
        let mut shown_depth = 0;
        let step = |(body, event, depth): (BodyId, &SummaryEvent, u32)| {
            shown_depth = depth.min(shown_depth + 1);
            self.step_at(body, event, shown_depth)
        };
        visited.into_iter().filter_map(step).collect()
    }

    fn step_at(&self, body: BodyId, event: &SummaryEvent, depth: u32) -> Option<Step> {
        let id = body.definition;
        let file = Some(&self.program.files[id.file]).filter(|it| it.is_visible)?;
        let what = match (event.name, event.cites) {
            (_, Some((callee, _))) => format!("`{callee}` is called here"),
            (Some(name), None) => format!("{} here", name.text().replace('_', " ")),
            (None, None) => format!("`{}`", excerpt(file.text(event.span))),
        };
        Some(Step {
            location: file.location(event.span),
            message: format!("in `{}`: {what}", self.program.definition(id).name),
            depth,
        })
    }
}
