//! Packs: folders of rules, contracts and settings that several projects share.
//!
//! A pack's `pathq.toml` lies under the project's. Lists add up, and of a setting that has one value
//! the first counts: the project's, or else that of the first pack that has it.
//!
//! Invariant: a project can name only a pack inside its repository. One outside is named by the
//! person who runs pathq.

use std::path::Path;

use super::flags::macro_name;
use super::{CONFIG_FILE_NAME, Settings, boundary, config, walk};
use crate::base::{Error, paths};

impl Settings {
    /// Lays the settings of the pack in `folder` under these, and adds its rules.
    pub fn add_pack(&mut self, folder: &Path) -> Result<(), Error> {
        let here = paths::current_folder()?;
        let real = boundary::follow(folder, &here)?;
        let file = real.join(CONFIG_FILE_NAME);
        if self.packs.contains(&real) || self.config_file.as_ref() == Some(&file) {
            return Ok(());
        }
        if !file.is_file() {
            let reason = "it is no pack; name a folder that holds a pathq.toml";
            return Err(Error::about(&paths::relative(&real, &here), reason));
        }
        let pack = config::read_pack(&file)?;
        if pack.rules.is_empty() && holds_rule_files(&real) {
            let reason = "this pack loads none of its .pq files; add `rules = [\".\"]`";
            return Err(Error::about(&paths::relative(&file, &here), reason));
        }
        self.packs.push(real);
        self.inherit(pack);
        Ok(())
    }

    fn inherit(&mut self, pack: Self) {
        self.rules.extend(pack.rules);
        let ignored = pack.ignore.into_iter();
        self.ignore
            .extend(ignored.filter(|name| !self.select.contains(name)));
        if self.select.is_empty() {
            self.select = pack.select;
        }
        for (rule, severity) in pack.severity {
            self.severity.entry(rule).or_insert(severity);
        }
        self.confidence = self.confidence.or(pack.confidence);
        self.fail_on = self.fail_on.or(pack.fail_on);
        self.strict |= pack.strict;
        self.exit_zero |= pack.exit_zero;
        self.no_prune |= pack.no_prune;

        let own: Vec<String> = [&self.define[..], &self.undefine].concat();
        let is_new = |it: &String| own.iter().all(|own| macro_name(own) != macro_name(it));
        self.define.extend(pack.define.into_iter().filter(is_new));
        self.undefine
            .extend(pack.undefine.into_iter().filter(is_new));
        self.config_include.extend(pack.config_include);

        let patterns = (pack.config_exclude.iter())
            .chain(pack.per_path_ignores.keys())
            .chain(pack.per_function_ignores.keys());
        self.pack_patterns.extend(patterns.cloned());
        // In a `.gitignore` the later line wins, so that the project's `!` can undo a pack's pattern.
        self.config_exclude.splice(..0, pack.config_exclude);
        for (own, inherited) in [
            (&mut self.per_path_ignores, pack.per_path_ignores),
            (&mut self.per_function_ignores, pack.per_function_ignores),
        ] {
            for (pattern, rules) in inherited {
                own.entry(pattern).or_default().extend(rules);
            }
        }
    }
}

fn holds_rule_files(folder: &Path) -> bool {
    let mut listing = walk::Listing::default();
    walk::list(folder, usize::MAX, &mut listing);
    let mut files = listing.entries.iter();
    files.any(|it| it.path.extension().is_some_and(|it| it == "pq"))
}
