//! The file of findings that a project has accepted for now.
//!
//! It has a line for each finding, sorted and with no line numbers or totals, so that it changes
//! only where findings do, and version control merges it. The words of a line are a path, a
//! function, a rule and `FINGERPRINT[:SIGNATURE[:FLAGS]]`. Version 1 had the fingerprint alone.

use std::fmt;
use std::path::{Path, PathBuf};

use super::OldFinding;
use super::sketch::Signature;
use crate::base::{Error, paths};
use crate::report::{Finding, escape, fingerprint};
use crate::source::Source;

const HEADING: &str = "# pathq baseline, version ";
const VERSIONS: [&str; 2] = ["1", "2"];
const MAX_MB: u64 = 256;
const NO_FUNCTION: &str = "-";
const CONFLICT_MARKERS: [&str; 4] = ["<<<<<<<", "=======", ">>>>>>>", "|||||||"];

#[derive(Clone, Debug)]
pub struct Entry {
    /// From the baseline's own folder.
    path: String,
    pub function: String,
    pub rule: String,
    fingerprint: String,
    signature: Option<Signature>,
    /// A hash of the flags that changed how C was read when it was found; empty if there were none.
    pub flags: String,
    /// The comments and blank lines above it.
    comments: Vec<String>,
    /// Where it was read; 0 if it is new.
    pub line: u32,
}

#[derive(Debug, Default)]
pub struct Baseline {
    /// The absolute folders that its own paths, and those of findings, start from.
    folder: PathBuf,
    here: PathBuf,
    /// The comments at the top that a blank line parts from the first entry, and those at the end.
    preamble: Vec<String>,
    postscript: Vec<String>,
    /// Sorted.
    pub entries: Vec<Entry>,
}

impl Entry {
    /// Only the path may hold spaces, so the line is read from its end, and editors may retab it.
    fn parse(text: &str, line: u32) -> Option<Self> {
        let mut rest = text;
        let mut last_word = || {
            let (before, word) = rest.trim_end().rsplit_once([' ', '\t'])?;
            rest = before;
            Some(word)
        };
        let (mut hashes, rule, function) =
            (last_word()?.splitn(3, ':'), last_word()?, last_word()?);
        Some(Self {
            path: rest.trim().trim_start_matches("./").to_owned(),
            function: function.to_owned(),
            rule: rule.to_owned(),
            fingerprint: hashes
                .next()
                .filter(|it| fingerprint::is_well_formed(it))?
                .to_owned(),
            signature: match hashes.next() {
                Some(hex) => Some(Signature::from_hex(hex)?),
                None => None,
            },
            flags: hashes.next().unwrap_or_default().to_owned(),
            comments: Vec::new(),
            line,
        })
    }

    /// The same for the two lines that both sides of a merge have written for one finding.
    fn key(&self) -> impl Ord + '_ {
        let own_code = self.signature.as_ref().map(Signature::own_code);
        (
            &self.path,
            &self.function,
            &self.rule,
            &self.fingerprint,
            own_code,
        )
    }

    /// `new` in this one's place, unless only other code has changed.
    pub fn updated(self, new: Self) -> Self {
        let signatures = self.signature.as_ref().zip(new.signature.as_ref());
        let is_up_to_date = signatures.is_none_or(|(old, new)| old.is_up_to_date(new));
        if is_up_to_date && self.key().cmp(&new.key()).is_eq() {
            return self;
        }
        Self {
            comments: self.comments,
            ..new
        }
    }
}

impl Baseline {
    pub fn read(file: &Path) -> Result<Self, Error> {
        Self::open(file, false)
    }

    /// Reads a file that is about to be replaced. It may be missing or empty, or have the markers
    /// of a merge.
    pub fn read_to_replace(file: &Path) -> Result<Self, Error> {
        Self::open(file, true)
    }

    fn open(file: &Path, is_replaced: bool) -> Result<Self, Error> {
        let here = paths::current_folder()?;
        let shown = file.strip_prefix(&here).unwrap_or(file);
        let source = if is_replaced && !file.is_file() {
            Source::new("")
        } else if !file.exists() {
            let reason =
                "there is no such baseline; make it with `pathq check --write-baseline FILE`";
            return Err(Error::about(shown, reason));
        } else {
            Source::read(file, MAX_MB).map_err(|why| Error::about(shown, why))?
        };
        let parsed = Self::parse(&source, is_replaced);
        let parsed = parsed.map_err(|why| Error::new(format!("{}:{why}", shown.display())))?;
        Ok(Self {
            folder: paths::real(&here.join(file.with_file_name(""))),
            here,
            ..parsed
        })
    }

    /// An error starts with its line number.
    fn parse(source: &Source, is_replaced: bool) -> Result<Self, String> {
        let (mut baseline, mut comments) = (Self::default(), Vec::<String>::new());
        let no_baseline = |number| {
            format!(
                "{number}: this is no baseline, which starts with `{HEADING}2`; name another file"
            )
        };
        let mut has_heading = false;
        for number in 1..=source.line_count() as u32 {
            let line = source.line(number).trim();
            let entry = Entry::parse(line, number).filter(|_| !line.starts_with("# "));
            if let Some(version) = line.strip_prefix(HEADING) {
                if !VERSIONS.contains(&version) {
                    return Err(format!(
                        "{number}: this pathq reads baselines up to version 2, not {version}; upgrade pathq"
                    ));
                }
                has_heading = true;
            } else if line.is_empty() {
                if comments.last().is_some_and(|it| !it.is_empty()) {
                    comments.push(String::new());
                }
            } else if CONFLICT_MARKERS.iter().any(|it| line.starts_with(it)) {
                if !is_replaced || (!has_heading && !source.text().contains(HEADING)) {
                    return Err(format!(
                        "{number}: a merge left this marker; delete it, and keep the lines of both sides"
                    ));
                }
            } else if !has_heading {
                return Err(no_baseline(number));
            } else if let Some(entry) = entry {
                if baseline.entries.is_empty() {
                    let end = comments
                        .iter()
                        .rposition(String::is_empty)
                        .map_or(0, |it| it + 1);
                    baseline.preamble = comments.drain(..end).collect();
                }
                let comments = std::mem::take(&mut comments);
                baseline.entries.push(Entry { comments, ..entry });
            } else if line.starts_with('#') {
                comments.push(line.to_owned());
            } else {
                return Err(format!(
                    "{number}: expected a path, a function, a rule and a fingerprint; mend or delete the line"
                ));
            }
        }
        if !has_heading && !is_replaced {
            return Err(no_baseline(1));
        }
        match baseline.entries.is_empty() {
            true => baseline.preamble = comments,
            false => baseline.postscript = comments,
        }
        baseline.sort();
        Ok(baseline)
    }

    fn sort(&mut self) {
        self.entries.sort_by(|a, b| a.key().cmp(&b.key()));
        self.entries.dedup_by(|later, first| {
            let is_same = later.key().cmp(&first.key()).is_eq() && later.flags == first.flags;
            if is_same && later.comments != first.comments {
                first.comments.append(&mut later.comments);
            }
            is_same
        });
    }

    /// The file of an entry, as findings spell it.
    fn path_of(&self, entry: &Entry) -> PathBuf {
        paths::relative(&paths::tidy(&self.folder.join(&entry.path)), &self.here)
    }

    /// One for each entry. `is_checked` says whether the run reports on a file.
    pub fn old_findings(&self, is_checked: impl Fn(&Path) -> bool) -> Vec<OldFinding> {
        let old = self.entries.iter().map(|entry| {
            let path = self.path_of(entry);
            OldFinding {
                // With a signature, the file's text shows whether its code is still there.
                may_have_moved: entry.signature.is_some() || is_checked(&path) || !path.exists(),
                path,
                function: entry.function.clone(),
                rule: entry.rule.clone(),
                fingerprint: entry.fingerprint.clone(),
                signature: entry.signature.clone(),
                confidence: crate::report::Confidence::High,
            }
        });
        old.collect()
    }

    /// An entry for `finding`, which lies in `code` and was found under `flags`.
    pub fn entry(&self, finding: &Finding, code: &super::Code, flags: &str) -> Entry {
        let path = paths::tidy(&self.here.join(&finding.location.path));
        let function = Some(finding.function.as_str()).filter(|name| !name.is_empty());
        let signature = code.signature(finding);
        Entry {
            path: escape::path(&paths::relative(&path, &self.folder)),
            function: function
                .unwrap_or(NO_FUNCTION)
                .replace(char::is_whitespace, "_"),
            rule: finding.rule.clone(),
            fingerprint: finding.fingerprint.clone(),
            flags: signature.as_ref().map_or("", |_| flags).to_owned(),
            signature,
            comments: Vec::new(),
            line: 0,
        }
    }

    /// Replaces each entry by what `revise` makes of it and its position, and then adds some.
    /// The comments of an entry that is dropped stay behind, with a blank line after them.
    pub fn rewrite(
        &mut self,
        mut revise: impl FnMut(usize, Entry) -> Option<Entry>,
        added: Vec<Entry>,
    ) {
        let mut orphans = Vec::new();
        for (at, entry) in std::mem::take(&mut self.entries).into_iter().enumerate() {
            let comments = entry.comments.clone();
            if let Some(mut entry) = revise(at, entry) {
                entry.comments.splice(..0, orphans.drain(..));
                self.entries.push(entry);
            } else if let Some(last) = comments.last() {
                let blank = (!last.is_empty()).then(String::new);
                orphans.extend(comments.into_iter().chain(blank));
            }
        }
        self.postscript.splice(..0, orphans);
        self.entries.extend(added);
        self.sort();
        if self.preamble.last().is_some_and(|it| !it.is_empty()) && !self.entries.is_empty() {
            self.preamble.push(String::new());
        }
    }
}

impl fmt::Display for Baseline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{HEADING}2")?;
        self.preamble
            .iter()
            .try_for_each(|it| writeln!(f, "{it}"))?;
        self.entries.iter().try_for_each(|it| writeln!(f, "{it}"))?;
        self.postscript
            .iter()
            .try_for_each(|it| writeln!(f, "{it}"))
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.comments
            .iter()
            .try_for_each(|it| writeln!(f, "{it}"))?;
        if self.path.starts_with(['#', '<', '=', '>', '|']) {
            f.write_str("./")?;
        }
        write!(
            f,
            "{}\t{}\t{}\t{}",
            self.path, self.function, self.rule, self.fingerprint
        )?;
        if let Some(signature) = &self.signature {
            write!(f, ":{}", signature.to_hex())?;
        }
        if !self.flags.is_empty() {
            write!(f, ":{}", self.flags)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "# pathq baseline, version 2\n# On the file.\n\n\
        ./# a.c\tf\tleak\t000000000000000000000001\n\
        ./<<<<<<<.c\tf\tleak\t000000000000000000000002\n\
        # On an entry.\n\
        my dir/a.c\tf\tleak\t000000000000000000000003\n\
        #At the end.\n";

    fn parse(text: &str, is_replaced: bool) -> Result<String, String> {
        Baseline::parse(&Source::new(text), is_replaced).map(|it| it.to_string())
    }

    #[test]
    fn a_baseline_reads_back_however_an_editor_saved_it() {
        for saved in [
            TEXT.to_owned(),
            TEXT.replace('\n', "\r"),
            format!("\u{feff}{}", TEXT.replace('\n', " \r\n")),
            format!("\n{}", TEXT.replace('\t', "    ")),
            TEXT.replace("version 2", "version 1"),
        ] {
            assert_eq!(parse(&saved, false).unwrap(), TEXT);
        }
    }

    #[test]
    fn mistakes_name_the_line_and_the_way_out() {
        for is_replaced in [false, true] {
            let mistake = |text| parse(text, is_replaced).unwrap_err();
            assert!(mistake("int main() {}").starts_with("1: this is no baseline"));
            assert!(mistake("# Title").starts_with("1: this is no baseline"));
            assert!(mistake("=======").starts_with("1: "));
            assert!(mistake("# pathq baseline, version 3").contains("upgrade pathq"));
            assert!(
                mistake("# pathq baseline, version 1\n\na.c f leak 12").starts_with("3: expected")
            );
            let cut_short = "# pathq baseline, version 2\na.c f leak 000000000000000000000001:01";
            assert!(mistake(cut_short).starts_with("2: expected"));
        }
    }

    #[test]
    fn writing_clears_up_after_a_merge() {
        let (ours, _) = TEXT.split_once("#At").unwrap();
        let theirs = TEXT
            .replace("# On the file.\n\n", "")
            .replace("version 2", "version 1");
        let conflicted = format!("<<<<<<< HEAD\n{ours}=======\n{theirs}>>>>>>> topic\n");
        assert!(
            parse(&conflicted, false)
                .unwrap_err()
                .starts_with("1: a merge left")
        );
        assert_eq!(parse(&conflicted, true).unwrap(), TEXT);
    }
}
