//! The VSIDS decision heuristic: a heap of variables, with those that took part in recent conflicts
//! on top (Moskewicz and others, "Chaff: Engineering an Efficient SAT Solver").

use crate::ids::NO_INDEX;
use crate::tuning::Tuning;

#[derive(Clone)]
pub(super) struct Activity {
    scores: Vec<f64>,
    increment: f64,
    heap: Vec<u32>,
    /// Each variable's place in the heap.
    places: Vec<u32>,
}

impl Activity {
    /// Scores are scaled down when they reach this, before they overflow.
    const CEILING: f64 = 1e100;

    pub fn new() -> Self {
        Activity { scores: Vec::new(), increment: 1.0, heap: Vec::new(), places: Vec::new() }
    }

    pub fn add_var(&mut self) {
        self.scores.push(0.0);
        self.places.push(NO_INDEX);
    }

    #[inline]
    pub fn insert(&mut self, var: usize) {
        if self.places[var] == NO_INDEX {
            self.heap.push(var as u32);
            self.sift_up(self.heap.len() - 1);
        }
    }

    pub fn pop(&mut self) -> Option<usize> {
        let (top, last) = (*self.heap.first()?, self.heap.pop()?);
        self.places[top as usize] = NO_INDEX;
        if !self.heap.is_empty() {
            self.sift_down(last);
        }
        Some(top as usize)
    }

    pub fn clear(&mut self) {
        self.heap.drain(..).for_each(|var| self.places[var as usize] = NO_INDEX);
    }

    #[inline]
    pub fn bump(&mut self, var: usize) {
        self.scores[var] += self.increment;
        if self.places[var] != NO_INDEX {
            self.sift_up(self.places[var] as usize);
        }
    }

    pub fn decay(&mut self) {
        self.increment /= Tuning::current().sat.activity_decay;
        if self.increment > Self::CEILING {
            self.scores.iter_mut().for_each(|score| *score /= Self::CEILING);
            self.increment /= Self::CEILING;
        }
    }

    #[inline]
    fn score(&self, place: usize) -> f64 {
        self.scores[self.heap[place] as usize]
    }

    #[inline]
    fn put(&mut self, var: u32, place: usize) {
        self.heap[place] = var;
        self.places[var as usize] = place as u32;
    }

    fn sift_up(&mut self, mut place: usize) {
        let (var, score) = (self.heap[place], self.score(place));
        while place > 0 && score > self.score((place - 1) / 2) {
            self.put(self.heap[(place - 1) / 2], place);
            place = (place - 1) / 2;
        }
        self.put(var, place);
    }

    /// Puts `var` in the empty place at the top.
    fn sift_down(&mut self, var: u32) {
        let (score, mut place) = (self.scores[var as usize], 0);
        loop {
            let mut child = 2 * place + 1;
            if child + 1 < self.heap.len() && self.score(child + 1) > self.score(child) {
                child += 1;
            }
            if child >= self.heap.len() || self.score(child) <= score {
                return self.put(var, place);
            }
            self.put(self.heap[child], place);
            place = child;
        }
    }
}
