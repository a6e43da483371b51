//! How far a rule's pattern gets, and what stops it.

use super::{Inquiry, listed, step_line};
use crate::base::Error;

use crate::report::{Finding, Step, escape};
use crate::rules::{Milestone, Probe, Relaxation, Rules};

const MAX_PATTERN_WIDTH: usize = 100;

/// The findings of a probe within the function; `None` if it did not compile.
type Probed = Option<Vec<Finding>>;

fn shown(pattern: &str) -> String {
    let lines = pattern
        .lines()
        .filter(|it| !it.trim_start().starts_with("//"));
    let words = Vec::from_iter(lines.flat_map(str::split_whitespace));
    escape::truncated(&words.join(" "), MAX_PATTERN_WIDTH).into_owned()
}

fn verdict(word: &'static str, milestone: &Milestone) -> impl Iterator<Item = String> {
    let words = std::iter::once(word).chain(std::iter::repeat(""));
    words
        .zip(&milestone.parts)
        .map(|(word, part)| format!("  {word:3}  {}", shown(part)))
}

fn note_line(finding: &Finding) -> Option<u32> {
    let note = finding
        .trace
        .iter()
        .find(|it| it.message.contains(Probe::NOTE));
    note.map(|it| it.location.line)
}

impl Inquiry<'_> {
    fn probe(&self, probes: Vec<&Probe>) -> Result<impl Iterator<Item = Probed> + use<>, Error> {
        let rules = self.rules.probing(
            self.rules.compiled(&self.args.rule)?,
            &probes,
            self.settings,
        )?;
        let mut findings = match rules.running.is_empty() {
            true => Vec::new(),
            false => self.check(&rules, self.settings)?.1.findings,
        };
        findings.retain(|it| self.lines.contains(&it.location.line));
        Ok((0..probes.len()).map(Rules::probe_name).map(move |name| {
            let own = findings.extract_if(.., |it| it.rule == name).collect();
            rules.named(&name).ok().map(|_| own)
        }))
    }

    /// Those that could lead to a finding at the line.
    fn relevant<'f>(&self, milestone: &Milestone, found: &'f [Finding]) -> Vec<&'f Finding> {
        found
            .iter()
            .filter(|it| !milestone.has_report || self.is_here(it))
            .collect()
    }

    /// Whether some alternative matches whole.
    pub(super) fn say_milestones(&mut self) -> Result<bool, Error> {
        let alternatives = self
            .rules
            .program
            .milestones(self.rules.compiled(&self.args.rule)?);
        let mut results =
            self.probe(alternatives.iter().flatten().map(|it| &it.probe).collect())?;
        let results = Vec::from_iter(alternatives.iter().map(|all| {
            let own = Vec::from_iter(all.iter().zip(&mut results));
            let fails = |(it, found): &(&Milestone, Probed)| {
                found
                    .as_ref()
                    .is_some_and(|found| self.relevant(it, found).is_empty())
            };
            (own.iter().position(fails), own)
        }));
        let stops = results
            .iter()
            .filter_map(|(stop, own)| Some(own[(*stop)?].0));
        let mut relaxed = self.probe(stops.flat_map(|it| &it.relaxed).map(|it| &it.1).collect())?;
        let mut accounts = Vec::new();
        for (stop, own) in &results {
            let mut account = Vec::new();
            for (milestone, found) in &own[..stop.unwrap_or(own.len())] {
                account.extend(verdict(if found.is_some() { "yes" } else { "" }, milestone));
                let relevant = self.relevant(milestone, found.as_deref().unwrap_or_default());
                let lines = listed(
                    relevant
                        .into_iter()
                        .map(|it| note_line(it).unwrap_or(it.location.line)),
                );
                if let Some((last, lines)) = account.last_mut().zip(lines) {
                    *last += &format!("   ({lines})");
                }
            }
            if let Some((milestone, found)) = stop.map(|it| &own[it]) {
                account.extend(verdict("no", milestone));
                let tries = milestone.relaxed.iter().map(|it| &it.0).zip(&mut relaxed);
                let obstacles =
                    self.obstacles(milestone, found.as_deref().unwrap_or_default(), tries);
                account.extend(obstacles.iter().map(|it| format!("       {it}")));
            }
            if !accounts.contains(&account) {
                accounts.push(account);
            }
        }
        for (number, account) in accounts.into_iter().enumerate() {
            self.say(if number == 0 {
                "Its pattern, step by step:"
            } else {
                "Or else:"
            });
            self.said.extend(account);
        }
        Ok(results
            .iter()
            .any(|(stop, own)| stop.is_none() && !own.is_empty()))
    }

    /// `elsewhere` are the milestone's matches for other lines.
    fn obstacles<'r>(
        &self,
        milestone: &Milestone,
        elsewhere: &[Finding],
        tries: impl Iterator<Item = (&'r Relaxation, Probed)>,
    ) -> Vec<String> {
        let (mut said, mut within) = (Vec::new(), Vec::new());
        let lines =
            |found: &mut dyn Iterator<Item = &Finding>| listed(found.map(|it| it.location.line));
        let is_on_the_way = |it: &&Finding| note_line(it).is_none_or(|line| line == self.line);
        for (relaxation, found) in tries {
            let found = found.unwrap_or_default();
            let remark = match relaxation {
                Relaxation::Unpruned => {
                    if let Some(first) = self.relevant(milestone, &found).first() {
                        said.push("It matches only on paths that cannot run, such as:".to_owned());
                        let is_own = |it: &&Step| {
                            [Probe::NOTE, Probe::MESSAGE]
                                .iter()
                                .any(|own| it.message.contains(own))
                        };
                        said.extend(first.trace.iter().filter(|it| !is_own(it)).map(step_line));
                    }
                    None
                }
                Relaxation::Through(label) => lines(&mut found.iter().filter(is_on_the_way))
                    .map(|it| format!("On the way, `{}` comes first, at {it}.", shown(label))),
                Relaxation::Within => {
                    within.extend(
                        found
                            .iter()
                            .filter(is_on_the_way)
                            .map(|it| it.location.clone()),
                    );
                    None
                }
                Relaxation::Beyond(path) => {
                    let mut ends = found
                        .iter()
                        .filter(is_on_the_way)
                        .filter(|it| !within.contains(&it.location));
                    lines(&mut ends).map(|it| format!("`{}` does not get past {it}.", shown(path)))
                }
                Relaxation::Loosened(code) => {
                    let is_near = found.iter().any(|it| self.is_here(it));
                    is_near.then(|| format!("Line {} would match `{}`.", self.line, shown(code)))
                }
                Relaxation::Alone if !said.is_empty() => None,
                Relaxation::Alone => (lines(&mut elsewhere.iter())
                    .map(|it| format!("It matches only for {it}.")))
                .or_else(|| {
                    lines(&mut found.iter())
                        .map(|it| format!("On its own, the step matches at {it}."))
                }),
            };
            said.extend(remark);
        }
        said
    }
}
