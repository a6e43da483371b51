//! The colours of terminal output.

use anstyle::{AnsiColor, Style};

use super::Severity;

pub const BOLD: Style = Style::new().bold();
/// Line numbers and borders.
pub const FRAME: Style = AnsiColor::Cyan.on_default();
pub const ADDED: Style = AnsiColor::Green.on_default();
pub const REMOVED: Style = AnsiColor::Red.on_default();

/// The colour that codespan-reporting gives a heading of this severity.
pub fn severity_style(severity: Severity) -> Style {
    let colour = match severity {
        Severity::Error => AnsiColor::BrightRed,
        Severity::Warning => AnsiColor::BrightYellow,
        Severity::Note => AnsiColor::BrightGreen,
    };
    colour.on_default().bold()
}
