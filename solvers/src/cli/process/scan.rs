//! Looks for a text in the output of a command, in constant memory.

use std::io::{self, Read};
use std::process::Child;
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::thread;

use memchr::memmem::Finder;

use crate::cli::pacing::BUFFER_BYTES;

/// The threads only read, so a small stack will do. It leaves more room under `ulimit -v`.
pub const STACK_BYTES: usize = 64 << 10;

/// A thread reads each stream to its end, so the command never waits on a full pipe. The two streams
/// are searched apart: mixed, one could break up the text in the other.
pub struct Scan(Receiver<()>);

impl Scan {
    pub fn start(child: &mut Child, text: &str) -> io::Result<Scan> {
        let stdout = child.stdout.take().map(|stream| Box::new(stream) as Box<dyn Read + Send>);
        let stderr = child.stderr.take().map(|stream| Box::new(stream) as Box<dyn Read + Send>);
        let (sender, receiver) = channel();
        for mut stream in stdout.into_iter().chain(stderr) {
            let (found, text) = (sender.clone(), text.to_owned());
            thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
                if contains(&mut stream, text.as_bytes()) {
                    _ = found.send(());
                    _ = io::copy(&mut stream, &mut io::sink());
                }
            })?;
        }
        Ok(Scan(receiver))
    }

    /// Whether the text was found. `None` if not yet, and a stream is still open.
    pub fn outcome(&self) -> Option<bool> {
        match self.0.try_recv() {
            Err(TryRecvError::Empty) => None,
            other => Some(other.is_ok()),
        }
    }
}

/// Reads until `text` has come, or to the end.
fn contains(stream: &mut impl Read, text: &[u8]) -> bool {
    let (finder, mut window) = (Finder::new(text), vec![0; text.len() + BUFFER_BYTES]);
    let mut filled = 0;
    while finder.find(&window[..filled]).is_none() {
        // The end of the window may be the start of the text.
        let kept = filled.min(text.len());
        window.copy_within(filled - kept..filled, 0);
        filled = match stream.read(&mut window[kept..]) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => kept,
            Ok(0) | Err(_) => return false,
            Ok(count) => kept + count,
        };
    }
    true
}

#[test]
fn a_text_is_found_wherever_the_reads_cut_it() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let [output, text] = [20, 6]
            .map(|most| Vec::from_iter((0..random.usize(..most)).map(|_| random.u8(b'a'..=b'b'))));
        let mut stream: Box<dyn Read> = Box::new(io::empty());
        for piece in output.chunks(random.usize(1..5)) {
            stream = Box::new(stream.chain(piece));
        }
        let expected = (0..=output.len()).any(|at| output[at..].starts_with(&text));
        assert_eq!(contains(&mut stream, &text), expected, "{text:?} in {output:?}");
    }
}
