//! Tests of the whole product, in one binary so that it is linked once.

mod adoption;
mod commands;
mod editor;
mod fixes;
mod shipped_rules;
mod support;
