//! `suppose completions`

use crate::cli::{Failure, Session};

/// Print a script that completes commands and flags in your shell
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  source <(suppose completions bash)")]
pub struct Completions {
    /// The shell to write for
    shell: clap_complete::Shell,
}

impl Completions {
    /// Writes the script for `grammar`, the definition of the whole command line.
    pub fn run(self, mut grammar: clap::Command, session: &mut Session) -> Result<(), Failure> {
        if session.output.options.json {
            return Err(Failure::Usage("a completion script has no JSON form".to_owned()));
        }
        let script = &mut session.output.buffer;
        clap_complete::generate(self.shell, &mut grammar, "suppose", script);
        Ok(())
    }
}
