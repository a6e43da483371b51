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

pub use config::FILE_NAME as CONFIG_FILE_NAME;
pub use settings::Settings;
