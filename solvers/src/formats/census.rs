//! Whether a column of observations that names no wire may be ignored. It may if it numbers the rows
//! or holds remarks, but not if it could be a wire whose name is misspelt or missing.

use std::ops::Range;

/// Usual names for a column of row numbers or remarks.
const USUAL_NAMES: [&str; 18] = [
    "#", "index", "id", "no", "nr", "row", "run", "test", "case", "sample", "date", "time", "note",
    "notes", "remark", "remarks", "comment", "comments",
];

/// What people write for an unknown bit. A wire's column has them too, so they show nothing.
const UNKNOWN_BITS: [&str; 4] = ["x", "X", "-", "?"];

/// What the header says of a column.
pub(super) struct Heading<'a> {
    pub name: &'a str,
    pub is_first: bool,
    /// Whether it is to the left of all the wires.
    pub is_leading: bool,
    /// Whether the name is like that of a wire which has no column.
    pub is_near: bool,
    /// Whether every wire of the circuit has a column.
    pub has_all_wires: bool,
}

impl Heading<'_> {
    fn is_usual(&self) -> bool {
        // What pandas and R call a column of row numbers that they have read back, as in `X.1`.
        let is_made_up = |stem: &str| {
            let suffix = self.name.strip_prefix(stem);
            suffix.is_some_and(|s| {
                s.is_empty() || s.strip_prefix('.').is_some_and(|n| n.parse::<u8>().is_ok())
            })
        };
        USUAL_NAMES.contains(&&*self.name.trim_end_matches('.').to_lowercase())
            || is_made_up("Unnamed: 0")
            || self.name == "...1"
            || (self.is_leading && is_made_up("X"))
    }
}

/// How many cells of each sort a column has.
#[derive(Default)]
pub(super) struct Census {
    /// The zeros, and the ones.
    bits: [usize; 2],
    /// Integers above one.
    integers: usize,
    texts: usize,
    gaps: usize,
    last_number: Option<u64>,
    /// Whether some number is neither zero nor one more than the last.
    has_jump: bool,
    /// The row of the first zero or one.
    pub first_bit: Option<Range<usize>>,
}

impl Census {
    /// Counts a cell of that row. `value` is what it would mean in a wire's column.
    pub fn add(&mut self, cell: &str, value: Option<Option<bool>>, row: &Range<usize>) {
        match (value, cell.parse::<u64>()) {
            (Some(Some(bit)), _) => {
                self.bits[usize::from(bit)] += 1;
                self.first_bit.get_or_insert_with(|| row.clone());
                self.follow(bit.into());
            }
            (None, Ok(number)) => {
                self.integers += 1;
                self.follow(number);
            }
            (None, _) if !UNKNOWN_BITS.contains(&cell) => self.texts += 1,
            _ => self.gaps += 1,
        }
    }

    fn follow(&mut self, number: u64) {
        let last = self.last_number.replace(number).unwrap_or(0);
        self.has_jump |= number != 0 && number - 1 != last;
    }

    /// Whether it has only gaps.
    pub fn is_empty(&self) -> bool {
        self.first_bit.is_none() && self.integers + self.texts == 0
    }

    pub fn may_be_ignored(&self, heading: &Heading<'_>) -> bool {
        if heading.is_near && !heading.is_usual() {
            return false;
        }
        let (bits, others) = (self.bits[0] + self.bits[1], self.integers + self.texts);
        if bits == 0 {
            true
        } else if heading.name.is_empty() {
            heading.is_first && self.numbers_rows(heading)
        } else if heading.is_usual() {
            others > 0 || (!heading.is_near && self.numbers_rows(heading))
        } else {
            others > bits || (self.integers > 0 && self.counts_up())
        }
    }

    /// Whether the cells are like 1, 2, 3, or like the 0, 1, 2, 0, 1 of tables that were joined.
    fn counts_up(&self) -> bool {
        self.texts + self.gaps == 0 && !self.has_jump
    }

    fn numbers_rows(&self, heading: &Heading<'_>) -> bool {
        let repeats_no_bit =
            self.texts + self.gaps == 0 && self.bits.iter().all(|&count| count <= 1);
        // A wire may well be 0, 1, 0, 1, unless there is no wire left for the column to be.
        repeats_no_bit || (self.counts_up() && (self.integers > 0 || heading.has_all_wires))
    }
}
