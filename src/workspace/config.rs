//! Finding and reading `pathq.toml`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use semver::{Version, VersionReq};
use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};

use super::boundary;
use crate::base::{Error, paths, suggestion};
use crate::report::{Confidence, Severity};
use crate::source::{RULE_FILE_LIMIT_MB, Source};
use crate::workspace::Settings;

pub const FILE_NAME: &str = "pathq.toml";

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct Config {
    select: Vec<String>,
    ignore: Vec<String>,
    exclude: Vec<String>,
    rules: Vec<PathBuf>,
    packs: Vec<PathBuf>,
    /// It is checked before the other keys are read.
    #[serde(rename = "required-version")]
    _required_version: IgnoredAny,
    include: Vec<PathBuf>,
    define: Vec<String>,
    undefine: Vec<String>,
    compile_commands: Option<PathBuf>,
    baseline: Option<PathBuf>,
    confidence: Option<Named<Confidence>>,
    fail_on: Option<Named<Severity>>,
    strict: bool,
    exit_zero: bool,
    no_prune: bool,
    severity: BTreeMap<String, Named<Severity>>,
    per_path_ignores: BTreeMap<String, Vec<String>>,
    per_function_ignores: BTreeMap<String, Vec<String>>,
}

/// A file for a later version may have keys that this one does not know.
#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Requirement {
    required_version: Option<toml::Spanned<String>>,
}

#[derive(Deserialize)]
#[serde(try_from = "String", bound = "T: FromStr<Err = String>")]
struct Named<T>(T);

impl<T: FromStr<Err = String>> TryFrom<String> for Named<T> {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        name.parse().map(Self)
    }
}

/// The config that governs `given`. The search goes upward, and ends at a repository's top.
pub fn find(given: &[impl AsRef<Path>]) -> Result<Option<PathBuf>, Error> {
    let here = paths::current_folder()?;
    let mut starts: Vec<PathBuf> = given.iter().map(|it| paths::real(&here.join(it))).collect();
    if starts.is_empty() {
        starts.push(here.clone());
    }
    let found: BTreeSet<PathBuf> = starts.iter().filter_map(|start| above(start)).collect();
    let mut found = found.into_iter();
    match (found.next(), found.next()) {
        (Some(one), Some(other)) => Err(Error::new(format!(
            "the paths belong to two projects, {} and {}; check them one at a time",
            paths::relative(&one, &here).display(),
            paths::relative(&other, &here).display(),
        ))),
        (one, _) => Ok(one),
    }
}

fn above(start: &Path) -> Option<PathBuf> {
    for folder in start.ancestors() {
        let file = folder.join(FILE_NAME);
        if file.symlink_metadata().is_ok() {
            return Some(file);
        }
        if boundary::is_repository(folder) {
            break;
        }
    }
    None
}

/// Reads the config at the absolute path `file`.
pub fn read(file: &Path) -> Result<Settings, Error> {
    parse_at(file, &source_of(file)?)
}

/// The same for a pack's, which cannot name a project's files.
pub(super) fn read_pack(file: &Path) -> Result<Settings, Error> {
    let (pack, packs) = own_settings(file, &source_of(file)?)?;
    let refused = [
        ("packs", !packs.is_empty()),
        ("baseline", pack.baseline.is_some()),
        ("compile-commands", pack.compile_commands.is_some()),
    ];
    match refused.into_iter().find(|it| it.1) {
        None => Ok(pack),
        Some((key, _)) => Err(Error::about(
            &paths::relative(file, &paths::current_folder()?),
            format!("a pack cannot set `{key}`; move it to the project's pathq.toml"),
        )),
    }
}

fn source_of(file: &Path) -> Result<Source, Error> {
    let shown = paths::relative(file, &paths::current_folder()?);
    let folder = file.parent().unwrap_or(file);
    let repository = boundary::repository_of(folder).unwrap_or(folder);
    if !boundary::is_within(&paths::real(file), repository) {
        let reason = "it is a link that leads out of the repository; copy the file here";
        return Err(Error::about(&shown, reason));
    }
    Source::read(file, RULE_FILE_LIMIT_MB).map_err(|why| Error::about(&shown, why))
}

/// The settings of a config that would hold `source` at the absolute path `file`.
pub fn parse_at(file: &Path, source: &Source) -> Result<Settings, Error> {
    let (mut settings, packs) = own_settings(file, source)?;
    packs.iter().try_for_each(|it| settings.add_pack(it))?;
    Ok(settings)
}

/// What the config itself says, and the packs that it names.
fn own_settings(file: &Path, source: &Source) -> Result<(Settings, Vec<PathBuf>), Error> {
    let shown = paths::relative(file, &paths::current_folder()?);
    let folder = file.parent().unwrap_or(file);
    let repository = boundary::repository_of(folder).unwrap_or(folder);
    let config = parse(source).map_err(|why| Error::new(format!("{}:{why}", shown.display())))?;

    let within = |key: &str, path: PathBuf| {
        let real = paths::real(&folder.join(&path));
        let reason = format!("`{key}` names {}, outside the repository", path.display());
        let refusal = || Error::about(&shown, reason + "; only the command line can do that");
        (boundary::is_within(&real, repository).then_some(real)).ok_or_else(refusal)
    };
    let optional = |key, path: Option<PathBuf>| path.map(|path| within(key, path)).transpose();
    let rules = config.rules.into_iter().map(|path| within("rules", path));
    let severities = config.severity.into_iter();
    let packs = config.packs.into_iter().map(|path| within("packs", path));
    let packs = packs.collect::<Result<_, _>>()?;
    let settings = Settings {
        select: config.select,
        ignore: config.ignore,
        config_exclude: config.exclude,
        rules: rules.collect::<Result<_, _>>()?,
        config_include: config.include.iter().map(|it| folder.join(it)).collect(),
        config_macros: [&config.define[..], &config.undefine].concat(),
        define: config.define,
        undefine: config.undefine,
        no_prune: config.no_prune,
        config_file: Some(file.to_owned()),
        severity: severities.map(|(rule, it)| (rule, it.0)).collect(),
        per_path_ignores: config.per_path_ignores,
        per_function_ignores: config.per_function_ignores,
        compile_commands: optional("compile-commands", config.compile_commands)?,
        baseline: optional("baseline", config.baseline)?,
        confidence: config.confidence.map(|it| it.0),
        fail_on: config.fail_on.map(|it| it.0),
        strict: config.strict,
        exit_zero: config.exit_zero,
        ..Settings::default()
    };
    Ok((settings, packs))
}

/// An error starts with its line and column.
fn parse(source: &Source) -> Result<Config, String> {
    if let Some(required) = deserialize::<Requirement>(source)?.required_version {
        let at = source.position(required.span().start);
        let checked = require_version(required.get_ref(), env!("CARGO_PKG_VERSION"));
        checked.map_err(|why| format!("{}:{}: {why}", at.line, at.column))?;
    }
    deserialize(source)
}

fn require_version(required: &str, own: &str) -> Result<(), String> {
    let versions = VersionReq::parse(required)
        .map_err(|why| format!("{why}; write versions as Cargo does, such as \">=0.2, <0.4\""))?;
    match Version::parse(own).is_ok_and(|it| versions.matches(&it)) {
        true => Ok(()),
        false => Err(format!(
            "this needs pathq {versions}, and this is {own}; install such a version"
        )),
    }
}

fn deserialize<T: DeserializeOwned>(source: &Source) -> Result<T, String> {
    // TOML knows no lone CR, and neither swap moves an offset.
    let text = source.text().replace("\r\n", " \n").replace('\r', "\n");
    toml::from_str(&text).map_err(|error: toml::de::Error| {
        let at = source.position(error.span().map_or(0, |span| span.start));
        format!("{}:{}: {}", at.line, at.column, reword(error.message()))
    })
}

/// Serde quotes the unknown name and then all known ones.
fn reword(message: &str) -> String {
    let mut quoted = message.split('`').skip(1).step_by(2);
    match quoted.next() {
        Some(key) if message.starts_with("unknown field") => {
            let keys = || quoted.clone().collect::<Vec<_>>().join(", ");
            let way_out = suggestion(key, quoted.clone());
            let way_out = way_out.unwrap_or_else(|| format!("the keys are {}", keys()));
            format!("unknown key `{key}`; {way_out}")
        }
        _ => message.replace("a sequence", "a list, such as [\"a\", \"b\"]"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mistake(text: &str) -> String {
        parse(&Source::new(text)).err().expect("a mistake")
    }

    #[test]
    fn mistakes_name_the_place_and_the_way_out() {
        assert_eq!(
            mistake("strict = true\nexcludes = []"),
            "2:1: unknown key `excludes`; did you mean `exclude`?"
        );
        assert!(mistake("zzz = 1").contains("the keys are select, ignore"));
        assert!(mistake("fail-on = 'fatal'").contains("`fatal` is no severity"));
        assert!(mistake("select = 'x'").contains("expected a list"));
    }

    #[test]
    fn any_line_end_and_a_byte_order_mark_are_read() {
        for end in ["\n", "\r\n", "\r"] {
            let text = format!("\u{feff}strict = true\r\n[severity]{end}a = 'note'{end}");
            let config = parse(&Source::new(text)).unwrap();
            assert!(config.strict);
            assert_eq!(config.severity["a"].0, Severity::Note);
        }
    }

    #[test]
    fn a_config_cannot_name_files_outside_its_repository() {
        let top = tempfile::tempdir().unwrap();
        let folder = paths::real(top.path()).join("project");
        std::fs::create_dir_all(folder.join(".git")).unwrap();
        let file = folder.join(FILE_NAME);
        for line in [
            "baseline = '../new.json'",
            "baseline = 'gone/../../new.json'",
            "rules = ['..']",
            "packs = ['../pack']",
            "rules = ['.git/config']",
        ] {
            std::fs::write(&file, line).unwrap();
            let refusal = read(&file).unwrap_err().to_string();
            assert!(refusal.contains("outside the repository"), "{refusal}");
        }
        std::fs::write(&file, "baseline = 'new.json'").unwrap();
        assert_eq!(read(&file).unwrap().baseline, Some(folder.join("new.json")));
        assert_eq!(find(&[folder.join("a/b.c")]).unwrap(), Some(file));
    }
}
