//! Arguments and the terminal.
