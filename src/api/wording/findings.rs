//! The last stage of a check: from hits to findings, one for each bug.

use rustc_hash::{FxHashMap, FxHashSet};

use super::hit::{Hit, Mark};
use super::quoting::{excerpt, squeezed};
use crate::api::analysis::surroundings::Analyses;
use crate::api::program::calls::CallGraph;
use crate::api::program::catalog::Catalog;
use crate::api::program::texts::File;
use crate::engine::Landmark;
use crate::graph::{Span, Symbol};
use crate::report::{Edit, Finding, Severity, Step, fingerprint};
use crate::rules::Rules;

/// Of a long chain of calls, this many steps are shown from its start, and as many from its end.
const CALLEE_STEPS_SHOWN: usize = 2;
const MOST_LANDMARKS_FOLLOWED: usize = 20_000;
const MOST_MACRO_NOTES: usize = 2;

pub struct Reporter<'a> {
    pub catalog: &'a Catalog<'a>,
    pub calls: &'a CallGraph,
    pub analyses: &'a Analyses,
    pub rules: &'a Rules,
}

/// A hit, and the node that has it.
type Found<'a> = (u32, &'a Hit);

impl<'a> Reporter<'a> {
    /// The findings in `nodes`, which are all those of one file.
    pub fn findings(&self, file: &File, nodes: &[u32]) -> Vec<Finding> {
        let definition = |node: &u32| self.calls.nodes[*node as usize].definition;
        let mut twins: FxHashMap<String, u32> = FxHashMap::default();
        let mut findings = Vec::new();
        for configurations in nodes.chunk_by(|a, b| definition(a) == definition(b)) {
            let function = self.catalog.definition(definition(&configurations[0])).name;
            for (node, hit) in self.distinct(file, configurations) {
                let rule = &self.rules.program.rules[hit.rule as usize].name;
                let subject = squeezed(hit.subject.as_deref().unwrap_or_default());
                let place = squeezed(file.text(hit.span));
                let identity = format!("{rule}\0{function}\0{subject}\0{place}");
                let twin = twins
                    .entry(identity.clone())
                    .and_modify(|it| *it += 1)
                    .or_default();
                let fingerprint =
                    fingerprint::new(&format!("{identity}\0{twin}"), &file.name.to_string());
                findings.push(self.finding(file, function, (node, hit), fingerprint));
            }
        }
        findings
    }

    /// The hits of one function that are not another's bug again, in the order of the source.
    fn distinct(&self, file: &File, nodes: &[u32]) -> Vec<Found<'a>> {
        let hits_of = |&node: &u32| {
            let analysis = self.analyses[node as usize].get();
            analysis
                .into_iter()
                .flat_map(|it| it.hits.iter().flatten())
                .map(move |hit| (node, hit))
        };
        let mut hits: Vec<Found> = nodes.iter().flat_map(hits_of).collect();
        hits.sort_by_key(|(_, hit)| (hit.span, hit.rule, &hit.subject));
        let line = |hit: &Hit| file.source.position(hit.span.start as usize).line;
        let rule = |hit: &Hit| &self.rules.program.rules[hit.rule as usize];

        let (mut taken_places, mut taken_lines) = (FxHashSet::default(), FxHashSet::default());
        for (_, hit) in &hits {
            for loser in &rule(hit).supersedes {
                taken_places.insert((loser, hit.span));
                taken_lines.extend(
                    hit.subject
                        .as_ref()
                        .map(|subject| (loser, line(hit), subject)),
                );
            }
        }
        hits.retain(|(_, hit)| {
            let name = &rule(hit).name;
            let on_line = hit
                .subject
                .as_ref()
                .is_some_and(|it| taken_lines.contains(&(name, line(hit), it)));
            !on_line && !taken_places.contains(&(name, hit.span))
        });

        let (mut places, mut lines, mut causes) = (
            FxHashSet::default(),
            FxHashSet::default(),
            FxHashSet::default(),
        );
        hits.retain(|&(_, hit)| {
            let key = (hit.rule, &hit.subject);
            let is_new_place = places.insert((key, hit.span));
            let is_new_line = hit.subject.is_none() || lines.insert((key, line(hit)));
            let is_new_cause = hit
                .cause
                .as_ref()
                .is_none_or(|cause| causes.insert((hit.rule, cause)));
            // Each place with a fix has to be mended on its own.
            is_new_place && (!hit.fix.is_empty() || (is_new_line && is_new_cause))
        });
        hits
    }

    fn finding(
        &self,
        file: &File,
        function: Symbol,
        (node, hit): Found,
        fingerprint: String,
    ) -> Finding {
        let rule = &self.rules.program.rules[hit.rule as usize].name;
        let macros = hit.trace.iter().flat_map(|mark| &mark.macros);
        let definitions =
            macros.filter_map(|&(_, home, span)| Some(self.visible(home)?.location(span)));
        Finding {
            rule: rule.clone(),
            severity: self
                .rules
                .named(rule)
                .map_or(Severity::Warning, |it| it.severity),
            message: hit.message.clone(),
            location: file.location(hit.span),
            function: function.to_string(),
            fingerprint,
            trace: hit
                .trace
                .iter()
                .flat_map(|mark| self.steps(file, node, mark))
                .collect(),
            fix: hit
                .fix
                .iter()
                .map(|(span, text)| edit(file, *span, text.clone()))
                .collect(),
            expanded_from: definitions.collect(),
        }
    }

    fn visible(&self, name: Symbol) -> Option<&File> {
        self.catalog
            .texts
            .named(name)
            .filter(|file| file.is_visible)
    }

    fn steps(&self, file: &File, node: u32, mark: &Mark) -> Vec<Step> {
        let mut steps = vec![Step {
            location: file.location(mark.span),
            message: mark.message.clone(),
            depth: 0,
        }];
        let macros = mark.macros.iter().filter_map(|&(name, home, span)| {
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
        steps.extend(macros.take(MOST_MACRO_NOTES));
        let links = &self.calls.nodes[node as usize].links;
        if let Some((link, row)) = mark.cited
            && let Some(callee) = links.get(link as usize).and_then(|it| it.body)
        {
            steps.extend(self.steps_in_callee(callee, row));
        }
        steps
    }

    fn landmarks(&self, node: u32, row: u32) -> Option<&'a [Landmark]> {
        let facts = self.analyses[node as usize].get()?.facts.as_ref()?;
        Some(&facts.rows().get(row as usize)?.landmarks)
    }

    fn steps_in_callee(&self, callee: u32, row: u32) -> Vec<Step> {
        let entered = |node, row, depth| {
            self.landmarks(node, row)
                .into_iter()
                .flatten()
                .rev()
                .map(move |it| (node, it, depth))
        };
        let mut pending: Vec<(u32, &Landmark, u32)> = entered(callee, row, 1).collect();
        let mut visited = Vec::new();
        while let Some((node, landmark, depth)) = pending
            .pop()
            .filter(|_| visited.len() < MOST_LANDMARKS_FOLLOWED)
        {
            visited.push((node, landmark, depth));
            let Some((name, row)) = landmark.cites else {
                continue;
            };
            let named = self.calls.nodes[node as usize]
                .links
                .iter()
                .filter(|link| link.name == name);
            let mut settled = named
                .filter_map(|link| link.body)
                .filter(|&it| self.calls.is_settled(it, node));
            if let Some(inner) = settled.find(|&it| self.landmarks(it, row).is_some()) {
                pending.extend(entered(inner, row, depth + 1));
            }
        }
        if visited.len() > 2 * CALLEE_STEPS_SHOWN {
            visited.drain(CALLEE_STEPS_SHOWN..visited.len() - CALLEE_STEPS_SHOWN);
        }
        let mut shown_depth = 0;
        let step = |(node, landmark, depth): (u32, &Landmark, u32)| {
            shown_depth = depth.min(shown_depth + 1);
            self.step_at(node, landmark, shown_depth)
        };
        visited.into_iter().filter_map(step).collect()
    }

    fn step_at(&self, node: u32, landmark: &Landmark, depth: u32) -> Option<Step> {
        let id = self.calls.nodes[node as usize].definition;
        let file = Some(self.catalog.texts.file(id.file)).filter(|it| it.is_visible)?;
        let what = match (landmark.name, landmark.cites) {
            (_, Some((callee, _))) => format!("`{callee}` is called here"),
            (Some(name), None) => format!("{} here", name.text().replace('_', " ")),
            (None, None) => format!("`{}`", excerpt(file.text(landmark.span))),
        };
        Some(Step {
            location: file.location(landmark.span),
            message: format!("in `{}`: {what}", self.catalog.definition(id).name),
            depth,
        })
    }
}

pub fn edit(file: &File, span: Span, new_text: String) -> Edit {
    Edit {
        location: file.location(span),
        old_text: file.text(span).to_owned(),
        new_text,
    }
}
