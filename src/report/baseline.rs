//! The findings that a project has accepted for now.
//!
//! A baseline has a line a finding, sorted and with no line numbers or totals, so that it changes
//! only where findings do, and version control merges it.

use std::collections::BTreeSet;
use std::fmt;
use std::path::Path;

use super::{Finding, escape, fingerprint};
use crate::source::Source;

const HEADING: &str = "# pathq baseline, version ";
const VERSION: &str = "1";
const LIMIT_MB: u64 = 256;
const NO_FUNCTION: &str = "-";
const CONFLICT_MARKERS: [&str; 4] = ["<<<<<<<", "=======", ">>>>>>>", "|||||||"];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    /// From the baseline's own folder.
    pub path: String,
    function: String,
    pub rule: String,
    fingerprint: String,
}

impl Entry {
    /// `path` is the finding's file, from the baseline's folder.
    pub fn new(finding: &Finding, path: &Path) -> Self {
        let function = Some(finding.function.as_str()).filter(|name| !name.is_empty());
        Self {
            path: escape::path(path),
            function: function
                .unwrap_or(NO_FUNCTION)
                .replace(char::is_whitespace, "_"),
            rule: finding.rule.clone(),
            fingerprint: finding.fingerprint.clone(),
        }
    }

    /// Only the path may hold spaces, so the line is read from its end, and editors may retab it.
    fn parse(line: &str) -> Option<Self> {
        let mut rest = line;
        let mut last_word = || {
            let (before, word) = rest.trim_end().rsplit_once([' ', '\t'])?;
            rest = before;
            Some(word.to_owned())
        };
        let (fingerprint, rule, function) = (last_word()?, last_word()?, last_word()?);
        fingerprint::is_well_formed(&fingerprint).then(|| Self {
            path: rest.trim().trim_start_matches("./").to_owned(),
            function,
            rule,
            fingerprint,
        })
    }
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Baseline {
    pub entries: BTreeSet<Entry>,
}

impl Baseline {
    pub fn read(file: &Path) -> Result<Self, String> {
        if !file.exists() {
            let way_out = "make it with `pathq check --write-baseline FILE`";
            return Err(format!(
                "{}: there is no such baseline; {way_out}",
                file.display()
            ));
        }
        read_with(file, Self::parse)
    }

    /// The entries that can still be read from a file that is about to be replaced. A file that is
    /// no baseline is refused.
    pub fn read_to_replace(file: &Path) -> Result<Self, String> {
        if file.is_file() {
            read_with(file, Self::salvage)
        } else {
            Ok(Self::default())
        }
    }

    /// An error starts with its line number.
    fn parse(source: &Source) -> Result<Self, String> {
        check_heading(source)?;
        let entry = |(number, line): (u32, &str)| {
            if CONFLICT_MARKERS
                .iter()
                .any(|marker| line.starts_with(marker))
            {
                return Err(format!(
                    "{number}: a merge left this marker; delete it, and keep the lines of both sides"
                ));
            }
            Entry::parse(line).ok_or_else(|| {
                format!("{number}: expected a path, a function, a rule and a fingerprint; mend or delete the line")
            })
        };
        Ok(Self {
            entries: body(source).map(entry).collect::<Result<_, _>>()?,
        })
    }

    fn salvage(source: &Source) -> Result<Self, String> {
        if !source.text().trim().is_empty() {
            check_heading(source)?;
        }
        Ok(Self {
            entries: body(source)
                .filter_map(|(_, line)| Entry::parse(line))
                .collect(),
        })
    }

    /// Removes the findings that are listed, and tells how many they were. `is_covered` says whether
    /// the run would have met a finding in a file, which it is given from the baseline's folder.
    pub fn apply(&self, findings: &mut Vec<Finding>, is_covered: impl Fn(&Path) -> bool) -> usize {
        let listed = self.entries.iter().map(|entry| {
            (
                entry.fingerprint.as_str(),
                is_covered(Path::new(&entry.path)),
            )
        });
        fingerprint::remove_known(findings, listed)
    }
}

fn read_with(
    file: &Path,
    parse: fn(&Source) -> Result<Baseline, String>,
) -> Result<Baseline, String> {
    let source =
        Source::read(file, LIMIT_MB).map_err(|why| format!("{}: {why}", file.display()))?;
    parse(&source).map_err(|why| format!("{}:{why}", file.display()))
}

fn check_heading(source: &Source) -> Result<(), String> {
    let (number, heading) = lines(source).next().unwrap_or((1, ""));
    match heading.strip_prefix(HEADING) {
        Some(VERSION) => Ok(()),
        Some(other) => Err(format!(
            "{number}: this pathq reads baselines of version {VERSION}, not {other}; upgrade pathq"
        )),
        None => Err(format!(
            "{number}: this is no baseline, which starts with `{HEADING}{VERSION}`; name another file"
        )),
    }
}

/// The lines that are not blank, with their numbers.
fn lines(source: &Source) -> impl Iterator<Item = (u32, &str)> {
    let all = (1..=source.line_count() as u32).map(|number| (number, source.line(number).trim()));
    all.filter(|(_, line)| !line.is_empty())
}

fn body(source: &Source) -> impl Iterator<Item = (u32, &str)> {
    lines(source).filter(|(_, line)| !line.starts_with("# "))
}

impl fmt::Display for Baseline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{HEADING}{VERSION}")?;
        for Entry {
            path,
            function,
            rule,
            fingerprint,
        } in &self.entries
        {
            let guard = if path.starts_with(['#', '<', '=', '>', '|']) {
                "./"
            } else {
                ""
            };
            writeln!(f, "{guard}{path}\t{function}\t{rule}\t{fingerprint}")?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::sources::sample::{at, finding};

    fn sample() -> (Vec<Finding>, Baseline) {
        let findings = vec![
            finding("leak", at("z.c", 1, 1..2)),
            finding("leak", at("my dir/a.c", 2, 1..2)),
        ];
        let entries = findings
            .iter()
            .map(|it| Entry::new(it, &it.location.path))
            .collect();
        (findings, Baseline { entries })
    }

    #[test]
    fn a_baseline_is_sorted_and_hides_what_it_lists() {
        let (mut findings, baseline) = sample();
        assert_eq!(
            baseline.to_string(),
            "# pathq baseline, version 1\nmy dir/a.c\tf\tleak\t000000000000000000000002\nz.c\tf\tleak\t000000000000000000000001\n"
        );
        let new = finding("leak", at("z.c", 3, 1..2));
        findings.push(new.clone());
        assert_eq!(baseline.apply(&mut findings, |_| false), 2);
        assert_eq!(findings, [new]);
    }

    #[test]
    fn a_baseline_is_read_however_an_editor_saved_it() {
        let (_, baseline) = sample();
        let text = baseline.to_string();
        for saved in [
            text.replace('\n', "\r"),
            format!("\u{feff}{}", text.replace('\n', " \r\n\r\n")),
            format!("\n{}", text.replace('\t', "    ")),
        ] {
            assert_eq!(Baseline::parse(&Source::new(saved)).unwrap(), baseline);
        }
    }

    #[test]
    fn a_path_that_looks_like_a_comment_or_a_marker_reads_back() {
        let entries = ["# a.c", "<<<<<<<.c"]
            .map(|path| Entry::new(&finding("leak", at(path, 1, 1..2)), Path::new(path)));
        let baseline = Baseline {
            entries: entries.into(),
        };
        assert_eq!(
            Baseline::parse(&Source::new(baseline.to_string())).unwrap(),
            baseline
        );
    }

    #[test]
    fn mistakes_name_the_line_and_the_way_out() {
        let mistake = |text: &str| Baseline::parse(&Source::new(text)).unwrap_err();
        assert!(mistake("int main() {}").starts_with("1: this is no baseline"));
        assert!(mistake("# pathq baseline, version 2").contains("upgrade pathq"));
        assert!(mistake("# pathq baseline, version 1\n\na.c f leak 12").starts_with("3: expected"));
        let (_, baseline) = sample();
        let conflicted = format!("{baseline}<<<<<<< HEAD\n");
        assert!(mistake(&conflicted).starts_with("4: a merge left"));
        assert_eq!(
            Baseline::salvage(&Source::new(conflicted)).unwrap(),
            baseline
        );
    }
}
