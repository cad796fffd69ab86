//! The flags that every command takes.

use std::time::Duration;

#[derive(Clone, Copy, Debug, Default, clap::Args)]
#[command(next_help_heading = "Options of every command", about = None, long_about = None)]
pub struct Options {
    /// Print one JSON object
    #[arg(long, global = true)]
    pub json: bool,
    /// Count the members of a list, and leave them out
    #[arg(long, global = true)]
    pub count: bool,
    /// Stop after K members
    #[arg(long, global = true, value_name = "K")]
    pub limit: Option<u64>,
    /// Print every member as text, and not only the first 20
    #[arg(long, global = true)]
    pub all: bool,
    /// Stop after this long, and print what was found
    #[arg(long, global = true, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
    /// Stop at this much memory, such as 500M or 2G [default: most of what is allowed]
    #[arg(long, global = true, value_name = "SIZE", value_parser = parse_size)]
    pub max_memory: Option<usize>,
    /// Print the counters
    #[arg(long, global = true)]
    pub stats: bool,
    /// Show rules, choices, nogoods and backjumps as they happen; the first of each kind, or --all
    #[arg(long, global = true)]
    pub trace: bool,
}

impl Options {
    /// Whether the members of a list are written as JSON, and not just counted.
    pub fn lists_json(self) -> bool {
        self.json && !self.count
    }

    /// These, and also the flags of `more` that shape an answer.
    pub fn with(self, more: Options) -> Options {
        Options {
            json: self.json || more.json,
            count: self.count || more.count,
            limit: more.limit.or(self.limit),
            all: self.all || more.all,
            stats: self.stats || more.stats,
            ..self
        }
    }
}

pub fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok().filter(|&s: &f64| s >= 0.0);
    let seconds = seconds.ok_or("expected a number of seconds, such as 30 or 0.5")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

/// Bytes, or `K`, `M`, `G` or `T` for powers of 1024, with or without `B` or `iB`.
fn parse_size(text: &str) -> Result<usize, &'static str> {
    let malformed = "expected a size, such as 500M or 2G";
    let text = text.to_ascii_uppercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let prefix = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == prefix);
    let number = number.trim().parse().ok().filter(|&number: &f64| number >= 0.0);
    Ok((number.ok_or(malformed)? * 1024f64.powi(power.ok_or(malformed)? as i32)) as usize)
}

#[test]
fn sizes_and_times_are_read() {
    let sizes = ["12", "2k", "1.5 MiB", "1GB"].map(parse_size);
    assert_eq!(sizes, [12, 2 << 10, 3 << 19, 1 << 30].map(Ok));
    assert!(["", "M", "-1M", "3X"].into_iter().all(|text| parse_size(text).is_err()));
    assert_eq!(parse_seconds("0.25"), Ok(Duration::from_millis(250)));
    assert!(["", "-1", "NaN"].into_iter().all(|text| parse_seconds(text).is_err()));
}
