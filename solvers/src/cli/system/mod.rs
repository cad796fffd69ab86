//! What the command needs to know of the operating system: signals, memory and the terminal.

#[cfg(target_os = "linux")]
pub mod exhaustion;
pub mod memory;
pub mod signals;
pub mod terminal;
