//! Minimal conflicts: the minimal sets of candidates that have no solution.
//!
//! They are the minimal hitting sets of the repairs (Reiter, "A Theory of Diagnosis from First
//! Principles"), which is by far the fastest way to all of them. But there may be too many
//! repairs to list, so conflicts are also sought one by one meanwhile, among the sets that neither
//! a known conflict nor a known repair accounts for (Liffiton, Previti, Malik and Marques-Silva,
//! "Fast, Flexible MUS Enumeration").

use super::counter::Counter;
use super::oracle::{Answer, Core, Oracle};
use super::repairs::AnyRepairs;
use super::sat::{Lit, Sat};
use super::split::Split;
use crate::budget::Meter;
use crate::error::Error;
use crate::focus::Focus;
use crate::sets::{Env, Sets};
use crate::stress::STRESS;

pub(super) enum Progress {
    /// A conflict, perhaps not for the first time.
    One(Env),
    /// Every conflict, those already given included.
    All(Sets),
    Finished,
}

pub(super) struct Conflicts {
    lister: AnyRepairs,
    repairs: Vec<Env>,
    is_listed: bool,
    checker: Oracle,
    unexplored: Unexplored,
    shrinking: Option<Core>,
    max_size: usize,
    may_split: bool,
    split: Option<Box<Split>>,
}

impl Conflicts {
    /// The ticks for which repairs are listed before anything else is tried, and then for each
    /// tick that is spent on single conflicts.
    const HEAD_START: u64 = if STRESS { 0 } else { 30_000_000 };
    const LISTING_SHARE: u64 = 2;

    /// So many repairs may be a product of independent parts.
    const MANY_REPAIRS: usize = if STRESS { 1 } else { 256 };

    pub fn new(oracle: Oracle, max_size: usize) -> Self {
        Conflicts { may_split: true, ..Self::of_part(oracle, max_size) }
    }

    pub fn of_part(oracle: Oracle, max_size: usize) -> Self {
        Conflicts {
            unexplored: Unexplored::new(oracle.candidates.len(), max_size),
            lister: AnyRepairs::new(oracle.clone()),
            repairs: Vec::new(),
            is_listed: false,
            checker: oracle,
            shrinking: None,
            max_size,
            may_split: false,
            split: None,
        }
    }

    /// Unless `is_urgent`, single conflicts are sought only if that may end sooner.
    pub fn next(&mut self, is_urgent: bool, focus: &mut Focus) -> Result<Progress, Error> {
        while !self.is_listed {
            if self.may_split && self.repairs.len() >= Self::MANY_REPAIRS {
                let split = Split::of(&mut self.checker, &self.repairs[0], self.max_size, focus)?;
                (self.split, self.may_split) = (split.map(Box::new), false);
            }
            if let Some(split) = &mut self.split {
                return split.next(is_urgent, focus);
            }
            let spent = self.checker.ticks() + self.unexplored.sat.ticks;
            let is_useful = is_urgent || self.unexplored.is_bounded;
            let allowed = Self::HEAD_START + Self::LISTING_SHARE * spent;
            let is_free = !self.lister.singles.is_empty();
            if !is_useful || is_free || self.lister.oracle.ticks() < allowed {
                match self.lister.next(focus)? {
                    Some(repair) => self.repairs.push(repair),
                    None => self.is_listed = true,
                }
            } else if let Some(progress) = self.seek_one(focus)? {
                return Ok(progress);
            }
        }
        let budget = focus.meter.budget();
        let all = self.repairs.iter().cloned().collect::<Sets>().hitting_sets(budget)?;
        let is_bounded = self.unexplored.is_bounded;
        Ok(Progress::All(if is_bounded { all.up_to_size(self.max_size, budget)? } else { all }))
    }

    fn seek_one(&mut self, focus: &mut Focus) -> Result<Option<Progress>, Error> {
        let checker = &mut self.checker;
        if let Some(core) = &mut self.shrinking {
            checker.shrink(core, u64::MAX, focus)?;
            let places = checker.places(&core.needed);
            self.shrinking = None;
            self.unexplored.exclude(places.clone(), true);
            return Ok(Some(Progress::One(places.map(|at| checker.candidates[at].0).collect())));
        }
        for repair in &self.repairs[self.unexplored.repairs_read..] {
            self.unexplored.exclude(repair.iter().map(|a| checker.place(a)), false);
        }
        self.unexplored.repairs_read = self.repairs.len();
        let Some(seed) = self.unexplored.pick(&mut focus.meter)? else {
            return Ok(Some(Progress::Finished));
        };
        let seed: Vec<Lit> = seed.into_iter().map(|at| checker.candidates[at].1).collect();
        checker.sat().backtrack(0);
        checker.learner.prefer(checker.lits().collect());
        let answer = checker.check(&seed, u64::MAX, focus);
        checker.learner.prefer(Vec::new());
        match answer? {
            Answer::Core(doubted) => self.shrinking = Some(Core { needed: Vec::new(), doubted }),
            _ => {
                let repair = checker.given_up();
                self.lister.oracle.block(&repair, Lit::TRUE);
                self.repairs.push(repair);
            }
        }
        Ok(None)
    }
}

/// The sets of candidates that nothing known accounts for, by the candidates' places.
struct Unexplored {
    sat: Sat,
    members: Vec<Lit>,
    is_bounded: bool,
    repairs_read: usize,
}

impl Unexplored {
    fn new(candidates: usize, max_size: usize) -> Self {
        let mut sat = Sat::new();
        let members: Vec<Lit> = (0..candidates).map(|_| sat.add_var()).collect();
        let is_bounded = max_size < candidates;
        if is_bounded && let Some(excess) = Counter::new(&members).more_than(max_size, &mut sat) {
            sat.add_clause(&mut vec![!excess]);
        }
        Unexplored { sat, members, is_bounded, repairs_read: 0 }
    }

    /// Leaves out the sets that have all of `places` if `supersets`, or else none of them.
    fn exclude(&mut self, places: impl Iterator<Item = usize>, supersets: bool) {
        self.sat.backtrack(0);
        self.sat.add_clause(&mut places.map(|at| self.members[at].signed(!supersets)).collect());
    }

    /// One of the sets: a maximal one, which is likely to hold a conflict; or under a bound a
    /// minimal one, which is a conflict or leads to a new repair.
    fn pick(&mut self, meter: &mut Meter) -> Result<Option<Vec<usize>>, Error> {
        let (sat, mut next) = (&mut self.sat, 0);
        loop {
            meter.tick(4)?;
            if let Some(conflict) = sat.propagate() {
                if sat.conflict_level(conflict) == 0 {
                    return Ok(None);
                }
                sat.learn(conflict, 0);
                next = 0;
            } else if let Some(at) = self.members[next..].iter().position(|&lit| sat.is_open(lit)) {
                next += at;
                sat.open_level();
                sat.decide(self.members[next].signed(!self.is_bounded));
            } else {
                let places = 0..self.members.len();
                return Ok(Some(places.filter(|&at| sat.is_true(self.members[at])).collect()));
            }
        }
    }
}
