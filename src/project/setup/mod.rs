//! What a run is asked to do, and on which files.

pub mod boundary;
pub mod compile_commands;
pub mod config;
pub mod files;
pub mod flags;
pub mod includes;
pub mod layout;
pub mod settings;
pub mod walk;
