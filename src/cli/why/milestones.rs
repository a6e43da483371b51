//! How far a rule's pattern gets, and what stops it.

use super::{Inquiry, listed};
use crate::base::Error;

use crate::report::{Finding, escape};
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

fn note_line(finding: &Finding) -> u32 {
    let note = finding
        .trace
        .iter()
        .find(|it| it.message.contains(Probe::NOTE));
    note.map_or(finding.location.line, |it| it.location.line)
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
        for (number, (stop, own)) in results.iter().enumerate() {
            match results.len() {
                1 => self.say("Its pattern, step by step:"),
                count => self.say(format!(
                    "Alternative {} of {count}, step by step:",
                    number + 1
                )),
            }
            for (milestone, found) in &own[..stop.unwrap_or(own.len())] {
                let relevant = self.relevant(milestone, found.as_deref().unwrap_or_default());
                let lines =
                    listed(relevant.into_iter().map(note_line)).map(|it| format!("   ({it})"));
                let verdict = if found.is_some() { "yes" } else { "" };
                self.say(format!(
                    "  {verdict:3}  {}{}",
                    shown(&milestone.text),
                    lines.unwrap_or_default()
                ));
            }
            if let Some((milestone, found)) = stop.map(|it| &own[it]) {
                self.say(format!("  no   {}", shown(&milestone.text)));
                let tries =
                    Vec::from_iter(milestone.relaxed.iter().map(|it| &it.0).zip(&mut relaxed));
                self.say_obstacle(milestone, found.as_deref().unwrap_or_default(), tries);
            }
        }
        Ok(results
            .iter()
            .any(|(stop, own)| stop.is_none() && !own.is_empty()))
    }

    fn say_obstacle(
        &mut self,
        milestone: &Milestone,
        elsewhere: &[Finding],
        tries: Vec<(&Relaxation, Probed)>,
    ) {
        let before = self.said.len();
        let lines =
            |found: &mut dyn Iterator<Item = &Finding>| listed(found.map(|it| it.location.line));
        for (relaxation, found) in tries {
            let found = found.unwrap_or_default();
            let remark = match relaxation {
                Relaxation::Unpruned => {
                    if let Some(first) = self.relevant(milestone, &found).first() {
                        self.say("       It matches only on paths that cannot run, such as:");
                        self.say_steps(9, &first.trace);
                    }
                    None
                }
                Relaxation::Through(label) => {
                    let mut relevant = found
                        .iter()
                        .filter(|it| !milestone.has_report || note_line(it) == self.line);
                    lines(&mut relevant)
                        .map(|it| format!("On the way, `{}` comes first, at {it}.", shown(label)))
                }
                Relaxation::Loosened(code) => {
                    let is_near = found.iter().any(|it| self.is_here(it));
                    is_near.then(|| format!("Line {} would match `{}`.", self.line, shown(code)))
                }
                Relaxation::Alone if self.said.len() > before => None,
                Relaxation::Alone => (lines(&mut elsewhere.iter())
                    .map(|it| format!("It matches only for {it}.")))
                .or_else(|| {
                    lines(&mut found.iter())
                        .map(|it| format!("On its own, the step matches at {it}."))
                }),
            };
            self.said.extend(remark.map(|it| format!("       {it}")));
        }
    }
}
