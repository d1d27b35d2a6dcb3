//! Tests of the commands, and of the fits that the figures of the retina rest on.

mod commands;
mod retina;
