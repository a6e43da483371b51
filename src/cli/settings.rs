//! Lays the flags over `pathq.toml`.

use std::path::PathBuf;

use super::args::{Global, Reading, RuleChoice, RuleFiles, Shown};
use crate::base::Error;
use crate::workspace::Settings;

/// A group of flags that bears on the settings.
pub trait Flags {
    fn apply(&self, settings: &mut Settings) -> Result<(), Error>;
}

/// The settings that govern `paths`, with `flags` laid over them.
pub fn resolve(paths: &[PathBuf], flags: &[&dyn Flags]) -> Result<Settings, Error> {
    let mut settings = Settings::discover(paths)?;
    flags
        .iter()
        .try_for_each(|group| group.apply(&mut settings))?;
    Ok(settings)
}

impl Flags for Global {
    fn apply(&self, settings: &mut Settings) -> Result<(), Error> {
        settings.jobs = self.jobs.map(usize::from);
        let folder = self.cache_dir.clone().or_else(Settings::default_cache_dir);
        settings.cache_dir = folder.filter(|_| !self.no_cache);
        let listed = std::env::var_os("PATHQ_PACKS").unwrap_or_default();
        let listed = std::env::split_paths(&listed).filter(|it| !it.as_os_str().is_empty());
        let mut packs = self.pack.iter().cloned().chain(listed);
        packs.try_for_each(|it| settings.add_pack(&it))
    }
}

impl Flags for RuleFiles {
    fn apply(&self, settings: &mut Settings) -> Result<(), Error> {
        settings.rules.extend_from_slice(&self.rules);
        Ok(())
    }
}

impl Flags for RuleChoice {
    fn apply(&self, settings: &mut Settings) -> Result<(), Error> {
        self.files.apply(settings)?;
        if !self.select.is_empty() {
            // Whoever asks for a rule by name wants it, whatever the project ignores.
            settings.select.clone_from(&self.select);
            settings.ignore.clear();
        }
        settings.ignore.extend_from_slice(&self.ignore);
        Ok(())
    }
}

impl Flags for Shown {
    fn apply(&self, settings: &mut Settings) -> Result<(), Error> {
        settings.confidence = self.confidence.or(settings.confidence);
        Ok(())
    }
}

impl Flags for Reading {
    fn apply(&self, settings: &mut Settings) -> Result<(), Error> {
        settings.override_macros(&self.define, &self.undefine);
        settings.include.splice(..0, self.include.iter().cloned());
        settings.exclude.extend_from_slice(&self.exclude);
        settings.no_prune |= self.no_prune;
        settings.no_assume = self.no_assume.iter().copied().collect();
        Ok(())
    }
}
