//! The files and functions in which the settings say that a rule is not reported.

use std::path::Path;

use globset::{Glob, GlobMatcher};

use super::goes_by;
use crate::base::Error;
use crate::report::RuleInfo;
use crate::workspace::Settings;
use crate::workspace::patterns::Patterns;

/// Each pattern has the names, tags or namespaces of its rules.
pub struct Exceptions<'a> {
    by_path: Vec<(Patterns, &'a [String])>,
    by_function: Vec<(&'a str, GlobMatcher, &'a [String])>,
}

impl<'a> Exceptions<'a> {
    /// Path patterns start at `root`.
    pub fn new(root: &Path, settings: &'a Settings) -> Result<Self, Error> {
        let by_path = (settings.per_path_ignores.iter())
            .map(|(pattern, rules)| Ok((Patterns::new(root, [pattern])?, &rules[..])));
        let by_function = settings.per_function_ignores.iter().map(|(text, rules)| {
            let mistake = |why| format!("`per-function-ignores`: {why}; write it like `test_*`");
            let glob = Glob::new(text).map_err(|why| Error::new(mistake(why)))?;
            Ok((text.as_str(), glob.compile_matcher(), &rules[..]))
        });
        Ok(Self {
            by_path: by_path.collect::<Result<_, Error>>()?,
            by_function: by_function.collect::<Result<_, Error>>()?,
        })
    }

    /// `file` is absolute.
    pub fn cover(&self, rule: &RuleInfo, file: &Path, function: &str) -> bool {
        let has_rule = |names: &[String]| names.iter().any(|name| goes_by(rule, name));
        (self.by_path.iter()).any(|(it, names)| has_rule(names) && it.cover(file, false))
            || (self.by_function.iter())
                .any(|(_, it, names)| has_rule(names) && it.is_match(function))
    }

    /// The function patterns that fit none of `functions`.
    pub fn idle<'f>(&self, functions: impl Iterator<Item = &'f str> + Clone) -> Vec<&'a str> {
        let all = self.by_function.iter();
        let idle = all.filter(|(_, glob, _)| !functions.clone().any(|it| glob.is_match(it)));
        idle.map(|it| it.0).collect()
    }
}
