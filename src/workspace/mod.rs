//! The workspace: a run's settings, and which files it reads with which compiler flags.
//!
//! Invariant: a repository may come from a stranger. Nothing in it is run, and none of its settings,
//! links or build commands makes pathq quote what lies outside it.

pub mod boundary;
mod command;
pub mod compile_commands;
pub mod config;
pub mod files;
pub mod flags;
mod git_index;
mod gitignore;
mod idle_settings;
pub mod includes;
pub mod layout;
mod packs;
pub mod patterns;
mod relocation;
pub mod roles;
pub mod settings;
pub mod walk;

pub use config::FILE_NAME as CONFIG_FILE_NAME;
pub use settings::Settings;
