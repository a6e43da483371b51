//! Lays the flags over `pathq.toml`.

use std::path::PathBuf;

use super::args::{Global, Reading, RuleChoice, RuleFiles};
use crate::base::Error;
use crate::workspace::Settings;

/// A group of flags that bears on the settings.
pub trait Flags {
    fn apply(&self, settings: &mut Settings);
}

/// The settings that govern `paths`, with `flags` laid over them.
pub fn resolve(paths: &[PathBuf], flags: &[&dyn Flags]) -> Result<Settings, Error> {
    let mut settings = Settings::discover(paths)?;
    flags.iter().for_each(|group| group.apply(&mut settings));
    Ok(settings)
}

impl Flags for Global {
    fn apply(&self, settings: &mut Settings) {
        settings.jobs = self.jobs.map(usize::from);
        let folder = self.cache_dir.clone().or_else(Settings::default_cache_dir);
        settings.cache_dir = folder.filter(|_| !self.no_cache);
    }
}

impl Flags for RuleFiles {
    fn apply(&self, settings: &mut Settings) {
        settings.rules.extend_from_slice(&self.rules);
    }
}

impl Flags for RuleChoice {
    fn apply(&self, settings: &mut Settings) {
        self.files.apply(settings);
        if !self.select.is_empty() {
            // Whoever asks for a rule by name wants it, whatever the project ignores.
            settings.select.clone_from(&self.select);
            settings.ignore.clear();
        }
        settings.ignore.extend_from_slice(&self.ignore);
    }
}

impl Flags for Reading {
    fn apply(&self, settings: &mut Settings) {
        settings.override_macros(&self.define, &self.undefine);
        settings.include.splice(..0, self.include.iter().cloned());
        settings.exclude.extend_from_slice(&self.exclude);
        settings.no_prune |= self.no_prune;
        settings.no_assume = self.no_assume.iter().copied().collect();
    }
}
