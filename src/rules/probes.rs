//! Compiling probes beside the rule that they are made from.

use super::Rules;
use super::files::{self, Request};
use crate::base::Error;
use crate::query::{Probe, Rule};
use crate::workspace::Settings;

impl Rules {
    pub(crate) fn compiled(&self, name: &str) -> Result<&Rule, Error> {
        self.named(name)?;
        let rule = self.program.rules.iter().find(|it| it.name == name);
        Ok(rule.expect("it was named"))
    }

    /// The name of the probe at `index`, as a rule.
    pub(crate) fn probe_name(index: usize) -> String {
        format!("why/probe-{index}")
    }

    /// Rules of which only `probes` run, but for those that do not compile: a part of a pattern may
    /// lack the step that binds its variables.
    pub(crate) fn probing(
        &self,
        rule: &Rule,
        probes: &[&Probe],
        settings: &Settings,
    ) -> Result<Self, Error> {
        let source = &self.program.sources[rule.source];
        let named = |(at, it): (usize, &&Probe)| (at, it.named(&Self::probe_name(at), rule));
        let mut texts: Vec<_> = probes.iter().enumerate().map(named).collect();
        loop {
            let appended: String = texts.iter().map(|it| it.1.as_str()).collect();
            let request = Request {
                appended: Some((&source.name, &appended)),
                ..Request::default()
            };
            let error = match files::compile(settings, request) {
                Err(error) => error,
                Ok(program) => {
                    let mut rules = Self::select(program, settings)?;
                    let is_probe =
                        |name: &str| texts.iter().any(|it| Self::probe_name(it.0) == name);
                    let all = rules.program.rules.iter().enumerate();
                    rules.running = all
                        .filter(|it| is_probe(&it.1.name))
                        .map(|it| it.0)
                        .collect();
                    return Ok(rules);
                }
            };
            let (count, mut end) = (texts.len(), source.text.len());
            let own = error
                .problems()
                .iter()
                .filter(|it| it.path.as_os_str() == &*source.name);
            texts.retain(|(_, text)| {
                let range = end..end + text.len();
                end = range.end;
                !own.clone().any(|it| range.contains(&it.range.start))
            });
            // A mistake may lie in a definition that a probe uses.
            if texts.len() == count && texts.pop().is_none() {
                return Err(error);
            }
        }
    }
}
