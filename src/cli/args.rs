//! The command line, and its help.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ColorChoice, Parser, Subcommand, ValueEnum, ValueHint};

use crate::assumption::Assumption;
use crate::base::suggestion;
use crate::report::format::Format;
use crate::report::{Confidence, Severity};

const EXAMPLES: &str = "\
Examples:
  pathq check                                          Check the current folder
  pathq search 'call(free(#p)) ... deref(#p)' src      Find paths that match a query
  pathq explain use-after-free                         Read about a rule";

const CHECK_EXAMPLES: &str = "\
Examples:
  pathq check src/parser.c                     Check one file
  pathq check --diff origin/main               Report only what this branch introduces
  pathq check --write-baseline pathq.baseline  Accept today's findings
  pathq check --format sarif -o pathq.sarif    Write a report for code scanning

Exit status: 0 if clean, 1 if there are findings, 2 on an error.";

const SEARCH_EXAMPLES: &str = "\
Examples:
  pathq search --code 'if ($p) free($p);' --replace 'free({$p});' src
  pathq search 'call(strcpy($d, _)) ... call(system($d))' src
  pathq search 'call(bzero($p, $n))' --replace 'memset({$p}, 0, {$n})'
  pathq search '$x: [start] (!def($x))* use($x)' --graph program.edges

Exit status: 0 if there are rows, 1 if there are none, 2 on an error.";

const TEST_EXAMPLES: &str = "\
Each C file, and each folder NAME.case, is checked on its own. It passes if its findings are
exactly its marks, and if its fixes make of a.c what a.c.fixed holds, where there is such a file:
  free(p); // expect: double-free

Examples:
  pathq test                          Test the C files in the `rules` folders of pathq.toml
  pathq test my-rule.pq my-rule.c     Test one rule file
  pathq test --pack ../acme           Test a pack

Exit status: 0 if all files pass, 1 if one fails, 2 on an error.";

const GRAPH_EXAMPLES: &str = "\
Examples:
  pathq graph parser.c parse_line
  pathq graph parser.c parse_line --format summary
  pathq graph parser.c parse_line --format dot --findings | dot -Tsvg > parse_line.svg";

const EXPLAIN_EXAMPLES: &str = "\
Examples:
  pathq explain memory-leak
  pathq explain 'call(free(#p)) ... deref(#p)'
  pathq explain '$x: [entry] (!def($x))* use($x)' --datalog";

const WHY_EXAMPLES: &str = "\
Examples:
  pathq why memory-leak src/parser.c:120
  pathq why my-rule test.c:7 --rules my-rule.pq

Exit status: 0 if the line is reported, 1 if it is not, 2 on an error.";

const COMPLETIONS_EXAMPLES: &str = "\
Examples:
  pathq completions bash > ~/.local/share/bash-completion/completions/pathq
  pathq completions fish > ~/.config/fish/completions/pathq.fish";

/// Finds bugs in C by matching patterns against the paths that can run, with no build
#[derive(Parser)]
#[command(name = "pathq", version, args_override_self = true, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub global: Global,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run the rules on C files
    #[command(after_help = CHECK_EXAMPLES)]
    Check(Check),
    /// Print the rows of a query
    #[command(after_help = SEARCH_EXAMPLES)]
    Search(Search),
    /// Hold rules against the `// expect: RULE` marks in C files
    #[command(after_help = TEST_EXAMPLES)]
    Test(Test),
    /// Print the graphs of a file's functions
    #[command(after_help = GRAPH_EXAMPLES)]
    Graph(Graph),
    /// Show the help, automaton and cost of a rule or query
    #[command(after_help = EXPLAIN_EXAMPLES)]
    Explain(Explain),
    /// Say why a rule reports a line, or why it does not
    #[command(after_help = WHY_EXAMPLES)]
    Why(Why),
    /// List the rules that would run
    Rules(ListRules),
    /// Write a pathq.toml in the current folder
    Init,
    /// Serve an editor, over standard input and output
    Lsp {
        /// Some editors pass this to every server
        #[arg(long, hide = true)]
        stdio: bool,
        /// And this. The server needs no watch on that process, as its input ends with it
        #[arg(long = "clientProcessId", hide = true)]
        client_process_id: Option<String>,
    },
    /// Print a shell's completion script
    #[command(after_help = COMPLETIONS_EXAMPLES)]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
#[command(next_help_heading = "Global options")]
pub struct Global {
    /// Use N threads [default: one for each core]
    #[arg(short, long, global = true, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Neither read nor write the cache
    #[arg(long, global = true)]
    pub no_cache: bool,
    /// Keep the cache here [default: pathq in the user's cache folder]
    #[arg(long, global = true, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub cache_dir: Option<PathBuf>,
    /// Use the rules and settings of this folder, as well as those that PATHQ_PACKS lists
    #[arg(long, global = true, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub pack: Vec<PathBuf>,
    /// When to use colour; `auto` honours NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    pub color: ColorChoice,
}

#[derive(Args)]
#[command(next_help_heading = "Rules")]
pub struct RuleFiles {
    /// Also load this .pq file, or those in this folder
    #[arg(long, value_name = "FILE-OR-DIR")]
    pub rules: Vec<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Rules")]
pub struct RuleChoice {
    #[command(flatten)]
    pub files: RuleFiles,
    /// Run only these rules, by name, namespace or tag
    #[arg(long, value_name = "RULE,…", value_delimiter = ',')]
    pub select: Vec<String>,
    /// Do not run these rules
    #[arg(long, value_name = "RULE,…", value_delimiter = ',')]
    pub ignore: Vec<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Reading C")]
pub struct Reading {
    /// Leave out what this .gitignore pattern matches
    #[arg(long, value_name = "PATTERN")]
    pub exclude: Vec<String>,
    /// Look for headers in this folder
    #[arg(short = 'I', value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub include: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=BODY]")]
    pub define: Vec<String>,
    /// Take a macro as not defined
    #[arg(short = 'U', value_name = "NAME")]
    pub undefine: Vec<String>,
    /// Follow every branch, even one that cannot be taken
    #[arg(long)]
    pub no_prune: bool,
    /// Do not make these assumptions; `--stats -v` lists them
    #[arg(long, value_name = "NAME,…", value_delimiter = ',', value_parser = assumption_named)]
    pub no_assume: Vec<Assumption>,
}

fn assumption_named(name: &str) -> Result<Assumption, String> {
    Assumption::named(name).ok_or_else(|| {
        let way_out = suggestion(name, Assumption::ALL.iter().map(|it| it.name()));
        let way_out = way_out.unwrap_or_else(|| "`pathq check --stats -v` lists them".to_owned());
        format!("there is no such assumption; {way_out}")
    })
}

#[derive(Args)]
#[command(next_help_heading = "Coverage")]
pub struct Coverage {
    /// Exit with 2 if any code is not read
    #[arg(long)]
    pub strict: bool,
    /// End with counts of what was read, parsed and skipped
    #[arg(long)]
    pub stats: bool,
    /// List each function that was read in part or ran out of budget
    #[arg(short, long)]
    pub verbose: bool,
}

#[derive(Args)]
pub struct Shown {
    /// The least confidence of the findings to report: high or low [default: high]
    #[arg(long, value_name = "LEVEL")]
    pub confidence: Option<Confidence>,
}

#[derive(Args)]
pub struct Destination {
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(Args)]
pub struct Check {
    /// Files and folders [default: .]
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// How to write the findings
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    #[command(flatten)]
    pub destination: Destination,
    #[command(flatten)]
    pub shown: Shown,
    /// Apply the fixes that rules offer, and report the rest
    #[arg(long, conflicts_with = "write_baseline")]
    pub fix: bool,
    /// Exit with 1 only for this severity or worse: error, warning or note [default: note]
    #[arg(long, value_name = "SEVERITY")]
    pub fail_on: Option<Severity>,
    /// Exit with 0 even if there are findings
    #[arg(long)]
    pub exit_zero: bool,
    /// Also report suppression comments that silence nothing
    #[arg(long)]
    pub unused_suppressions: bool,
    /// Whether SARIF lists what comments and the baseline suppress [default: true, but false in GitHub Actions]
    #[arg(long, value_name = "BOOL")]
    pub sarif_suppressed: Option<bool>,
    /// With no pathq.toml, read the whole current folder, and report only on the paths
    #[arg(long)]
    pub whole_project: bool,
    #[command(flatten)]
    pub known: Known,
    #[command(flatten)]
    pub choice: RuleChoice,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub coverage: Coverage,
}

#[derive(Args)]
#[command(next_help_heading = "Only what is new")]
pub struct Known {
    /// Leave out the findings that this file lists
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<PathBuf>,
    /// Do not use the baseline that pathq.toml names
    #[arg(long, conflicts_with = "baseline")]
    pub no_baseline: bool,
    /// List the findings in this file, and report none
    #[arg(long, value_name = "FILE", conflicts_with_all = ["diff", "format", "output"])]
    pub write_baseline: Option<PathBuf>,
    /// Leave out the findings that were there when HEAD branched from this git revision
    #[arg(long, value_name = "REF")]
    pub diff: Option<String>,
}

#[derive(Args)]
pub struct Search {
    /// The query; quote it, as it holds `$` and `#`
    #[arg(
        required_unless_present = "code",
        default_value = "",
        hide_default_value = true
    )]
    pub query: String,
    /// In place of a query: C as it is written, with `$x`, `_` and `...` for what may vary
    #[arg(
        long,
        value_name = "C",
        conflicts_with = "graph",
        allow_hyphen_values = true
    )]
    pub code: Option<String>,
    /// Files and folders [default: .]
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Search this .edges file, not C
    #[arg(long, value_name = "FILE", conflicts_with_all = ["paths", "replace"])]
    pub graph: Option<PathBuf>,
    /// How to write the rows
    #[arg(long, value_enum, default_value_t)]
    pub format: RowFormat,
    #[command(flatten)]
    pub destination: Destination,
    /// Stop after N rows
    #[arg(long, value_name = "N")]
    pub limit: Option<usize>,
    /// Print only the number of rows
    #[arg(long)]
    pub count: bool,
    /// Reject a match in which a capture is empty
    #[arg(long)]
    pub lax: bool,
    /// Show as a diff each match replaced by this text, in which `{$x}` is a variable
    #[arg(long, value_name = "TEMPLATE", conflicts_with_all = ["count", "format"], allow_hyphen_values = true)]
    pub replace: Option<String>,
    /// Write the replacements to the files
    #[arg(long, requires = "replace")]
    pub fix: bool,
    #[command(flatten)]
    pub files: RuleFiles,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub coverage: Coverage,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum RowFormat {
    /// The source of each match, with its variables
    #[default]
    Text,
    /// A line a row
    Concise,
    /// A JSON object a line
    Json,
    /// A graph that `--graph` can search again
    Edges,
}

#[derive(Args)]
pub struct Test {
    /// C files, folders of them, and .pq files to load [default: the `rules` of pathq.toml, or .]
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub shown: Shown,
    #[command(flatten)]
    pub choice: RuleChoice,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Graph {
    /// A C file
    pub file: PathBuf,
    /// One of its functions [default: all]
    pub function: Option<String>,
    /// How to write the graphs [default: edges]
    #[arg(long, value_enum)]
    pub format: Option<DrawingFormat>,
    /// Write DOT, with the paths of the findings drawn in
    #[arg(long)]
    pub findings: bool,
    #[command(flatten)]
    pub destination: Destination,
    #[command(flatten)]
    pub choice: RuleChoice,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum DrawingFormat {
    /// An edge a line, as `search --graph` reads it
    Edges,
    /// For Graphviz
    Dot,
    /// Each step that a path can take, with what it knows there
    States,
    /// What callers know of each function
    Summary,
}

#[derive(Args)]
pub struct Why {
    /// The name of a rule
    pub rule: String,
    /// Where it reports, or should
    #[arg(value_name = "FILE:LINE", value_parser = super::why::place)]
    pub place: (PathBuf, u32),
    #[command(flatten)]
    pub shown: Shown,
    #[command(flatten)]
    pub files: RuleFiles,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Explain {
    /// The name of a rule or of an assumption, or a query
    #[arg(value_name = "RULE-OR-QUERY")]
    pub subject: String,
    /// Print its translation to Datalog
    #[arg(long, conflicts_with = "format")]
    pub datalog: bool,
    /// How to write the explanation
    #[arg(long, value_enum, default_value_t)]
    pub format: ExplainFormat,
    /// Take the query as one on this .edges file, not on C
    #[arg(long, value_name = "FILE")]
    pub graph: Option<PathBuf>,
    #[command(flatten)]
    pub destination: Destination,
    #[command(flatten)]
    pub files: RuleFiles,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum ExplainFormat {
    /// Help, automaton, class and cost
    #[default]
    Text,
    /// The automaton, for Graphviz
    Dot,
}

#[derive(Args)]
pub struct ListRules {
    /// How to write the list
    #[arg(long, value_enum, default_value_t)]
    pub format: ListFormat,
    #[command(flatten)]
    pub choice: RuleChoice,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum ListFormat {
    /// A table
    #[default]
    Text,
    /// A JSON object a line, with the whole help
    Json,
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_flags_are_consistent() {
        super::Cli::command().debug_assert();
    }
}
