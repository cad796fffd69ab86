//! A generalization together with the column of subterms behind each of its new variables.
//!
//! The invariant is that no column agrees throughout and no two are equal. A change to a cell can
//! break either. A column that agrees is split into the columns of its parts, and one that equals
//! another is merged with it.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::columns::{agree, generalize_with};
use super::occurrences::Occurrences;
use crate::terms::{Bindings, Term};

#[derive(Clone, Debug, Default)]
pub(super) struct Disagreements {
    /// `None` if there are no terms.
    pub general: Option<Term>,
    /// A column that was split or merged keeps its index, and has no cells.
    columns: Vec<Column>,
    /// The columns that are not being changed, by their hashes.
    unique: HashTable<usize>,
    /// The column and row of each cell in which a variable occurs.
    cells: Occurrences<(usize, usize)>,
}

#[derive(Clone, Debug)]
struct Column {
    variable: Term,
    /// One for each term; `None` in a row that was removed.
    cells: Vec<Option<Term>>,
    /// A sum over the cells, so that one can change in constant time.
    hash: u64,
    /// The rows before `first` are removed, and those before `agreed` agree. Both only grow.
    first: usize,
    agreed: usize,
}

impl Column {
    fn new(cells: Vec<Option<Term>>) -> Column {
        let hash = cells.iter().enumerate().map(hash_cell).fold(0, u64::wrapping_add);
        Column { variable: Term::variable("_"), cells, hash, first: 0, agreed: 0 }
    }

    fn set(&mut self, row: usize, cell: Option<Term>) {
        self.hash = self.hash.wrapping_sub(hash_cell((row, &self.cells[row])));
        self.hash = self.hash.wrapping_add(hash_cell((row, &cell)));
        self.cells[row] = cell;
    }

    fn agrees(&mut self) -> bool {
        self.first += self.cells[self.first..].iter().take_while(|cell| cell.is_none()).count();
        let Some(Some(first)) = self.cells.get(self.first) else { return true };
        let agrees = |cell: &&Option<Term>| cell.as_ref().is_none_or(|cell| agree(cell, first));
        self.agreed += self.cells[self.agreed..].iter().take_while(agrees).count();
        self.agreed == self.cells.len()
    }
}

/// The hash of a cell is not linear in its row and term, so that the sums of permuted columns
/// differ.
fn hash_cell((row, cell): (usize, &Option<Term>)) -> u64 {
    FxBuildHasher
        .hash_one(cell)
        .rotate_left(row as u32)
        .wrapping_mul(FxBuildHasher.hash_one(row) | 1)
}

impl Disagreements {
    pub fn new(terms: Vec<Term>) -> Self {
        let mut this = Disagreements::default();
        this.general = this.split(&Vec::from_iter(terms.into_iter().map(Some)));
        this
    }

    pub fn bind(&mut self, variable: &Term, value: &Term) {
        let binding = Bindings::single(variable, value);
        self.general = self.general.as_ref().map(|general| binding.apply(general));
        let mut places = self.cells.bind(variable, value);
        places.retain(|&(column, _)| !self.columns[column].cells.is_empty());
        let mut changed = Vec::new();
        for places in places.chunk_by(|a, b| a.0 == b.0) {
            let index = places[0].0;
            let column = &mut self.columns[index];
            if let Ok(entry) = self.unique.find_entry(column.hash, |&other| other == index) {
                entry.remove();
            }
            for &(_, row) in places {
                column.set(row, column.cells[row].as_ref().map(|cell| binding.apply(cell)));
            }
            changed.push(index);
        }
        self.restore_invariant(changed);
    }

    /// Leaves some of the terms out. At least one must remain.
    pub fn remove_rows(&mut self, rows: &[usize]) {
        let mut changed: Vec<usize> = self.unique.drain().collect();
        changed.sort_unstable();
        for &index in &changed {
            rows.iter().for_each(|&row| self.columns[index].set(row, None));
        }
        self.restore_invariant(changed);
    }

    /// Splits or merges the changed columns. The replacement for a column's variable mentions only
    /// columns that keep the invariant, so one substitution is enough.
    fn restore_invariant(&mut self, changed: Vec<usize>) {
        let mut replaced = Bindings::new();
        for index in changed {
            let replacement = if self.columns[index].agrees() {
                let cells = std::mem::take(&mut self.columns[index].cells);
                self.split(&cells)
            } else {
                self.merge_or_insert(index)
            };
            if let Some(replacement) = replacement {
                replaced.insert(self.columns[index].variable.clone(), replacement);
            }
        }
        if replaced.iter().len() > 0 {
            self.general = self.general.as_ref().map(|general| replaced.apply(general));
        }
    }

    /// Returns the variable of an equal column if there is one, and otherwise adds this to
    /// `unique`.
    fn merge_or_insert(&mut self, index: usize) -> Option<Term> {
        let (hash, columns) = (self.columns[index].hash, &mut self.columns);
        let is_duplicate = |&other: &usize| {
            columns[other].hash == hash && columns[other].cells == columns[index].cells
        };
        let Some(&duplicate) = self.unique.find(hash, is_duplicate) else {
            self.unique.insert_unique(hash, index, |&other| columns[other].hash);
            return None;
        };
        columns[index].cells = Vec::new();
        Some(columns[duplicate].variable.clone())
    }

    /// Generalizes the cells, and finds or makes a column for each disagreement among them.
    fn split(&mut self, cells: &[Option<Term>]) -> Option<Term> {
        generalize_with(cells.iter().flatten().collect(), |parts| {
            let mut parts = parts.iter().copied().cloned();
            let index = self.columns.len();
            let cells = cells.iter().map(|cell| cell.as_ref().and_then(|_| parts.next()));
            self.columns.push(Column::new(cells.collect()));
            self.merge_or_insert(index).unwrap_or_else(|| {
                for (row, cell) in self.columns[index].cells.iter().enumerate() {
                    cell.iter().for_each(|cell| self.cells.note(cell, &[(index, row)]));
                }
                self.columns[index].variable.clone()
            })
        })
    }
}
