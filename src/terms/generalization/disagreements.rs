//! A generalization together with the column of subterms behind each of its new variables.
//!
//! Between calls, no column agrees throughout and no two are equal. A change to a cell can break
//! either: the column is then split into the columns of its parts, or merged with its twin.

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
    settled: HashTable<usize>,
    /// Columns and rows.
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

/// Not linear in the row and the term, or columns with the same cells in another order would clash.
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
            if let Ok(entry) = self.settled.find_entry(column.hash, |&other| other == index) {
                entry.remove();
            }
            for &(_, row) in places {
                column.set(row, column.cells[row].as_ref().map(|cell| binding.apply(cell)));
            }
            changed.push(index);
        }
        self.settle(changed);
    }

    /// Leaves some of the terms out, but not the last of them.
    pub fn remove_rows(&mut self, rows: &[usize]) {
        let mut changed: Vec<usize> = self.settled.drain().collect();
        changed.sort_unstable();
        for &index in &changed {
            rows.iter().for_each(|&row| self.columns[index].set(row, None));
        }
        self.settle(changed);
    }

    /// What replaces a variable mentions only settled columns, so one substitution is enough.
    fn settle(&mut self, changed: Vec<usize>) {
        let mut replaced = Bindings::new();
        for index in changed {
            let replacement = if self.columns[index].agrees() {
                let cells = std::mem::take(&mut self.columns[index].cells);
                self.split(&cells)
            } else {
                self.merge_or_settle(index)
            };
            if let Some(replacement) = replacement {
                replaced.insert(self.columns[index].variable.clone(), replacement);
            }
        }
        if replaced.iter().len() > 0 {
            self.general = self.general.as_ref().map(|general| replaced.apply(general));
        }
    }

    /// Returns the variable of the settled column that equals this one, if there is one.
    fn merge_or_settle(&mut self, index: usize) -> Option<Term> {
        let (hash, columns) = (self.columns[index].hash, &mut self.columns);
        let is_twin = |&other: &usize| {
            columns[other].hash == hash && columns[other].cells == columns[index].cells
        };
        let Some(&twin) = self.settled.find(hash, is_twin) else {
            self.settled.insert_unique(hash, index, |&other| columns[other].hash);
            return None;
        };
        columns[index].cells = Vec::new();
        Some(columns[twin].variable.clone())
    }

    /// Generalizes the cells, with a settled column for each disagreement among them.
    fn split(&mut self, cells: &[Option<Term>]) -> Option<Term> {
        generalize_with(cells.iter().flatten().collect(), |parts| {
            let mut parts = parts.iter().copied().cloned();
            let index = self.columns.len();
            let cells = cells.iter().map(|cell| cell.as_ref().and_then(|_| parts.next()));
            self.columns.push(Column::new(cells.collect()));
            self.merge_or_settle(index).unwrap_or_else(|| {
                for (row, cell) in self.columns[index].cells.iter().enumerate() {
                    cell.iter().for_each(|cell| self.cells.note(cell, &[(index, row)]));
                }
                self.columns[index].variable.clone()
            })
        })
    }
}
