//! What the terminal can show, and how to leave it in order.

use std::io::{self, IsTerminal};

use anstream::{AutoStream, ColorChoice};

/// Moves to the start of the line and clears it.
pub const ERASE_LINE: &str = "\r\x1b[K";

/// Whether messages are coloured. This is clap's own test, so both follow `TERM`, `NO_COLOR`,
/// `CLICOLOR` and `CLICOLOR_FORCE` alike.
pub fn has_colour() -> bool {
    AutoStream::choice(&io::stderr()) != ColorChoice::Never
}

/// Whether a line on standard error may be drawn and erased again.
pub fn can_redraw() -> bool {
    io::stderr().is_terminal() && has_colour()
}

/// The modes of the terminal on standard input. The REPL's line editor changes them while it waits
/// for a line, and cannot change them back if the process is ended then.
#[derive(Default)]
pub struct Modes(#[cfg(unix)] Option<rustix::termios::Termios>);

#[cfg(unix)]
impl Modes {
    pub fn save() -> Modes {
        Modes(rustix::termios::tcgetattr(io::stdin()).ok())
    }

    /// Allocates nothing, so it also works once memory has run out.
    pub fn restore(&self) {
        use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};

        // This comes first, since the first use of `io::stdin` allocates.
        let Some(saved) = &self.0 else { return };
        if tcgetattr(io::stdin()).is_ok_and(|now| now.local_modes != saved.local_modes) {
            _ = tcsetattr(io::stdin(), OptionalActions::Now, saved);
            if io::stdout().is_terminal() {
                // Turns bracketed paste off, and leaves the prompt's line.
                _ = rustix::io::write(io::stdout(), b"\x1b[?2004l\n");
            }
        }
    }
}

/// Other systems have no SIGTERM that could come at the prompt.
#[cfg(not(unix))]
impl Modes {
    pub fn save() -> Modes {
        Modes()
    }

    pub fn restore(&self) {}
}
