//! Forward checking on bit rows (Haralick and Elliott, "Increasing Tree Search Efficiency for
//! Constraint Satisfaction Problems"). It knows only which pairs of members clash.
//!
//! A row has a field for each choice: a bit for each member, then a guard bit that is always
//! clear. Adding ones to every field carries into the guard of each field that is not empty, so
//! one long addition checks all choices at once.

/// The bits of one choice's members within a row.
#[derive(Clone, Copy)]
struct Field {
    first_word: usize,
    last_word: usize,
    /// The field's bits in each of its words. A field of several words has them to itself.
    mask: u64,
    guard: usize,
}

/// One level of the search: a choice, and its current member.
#[derive(Clone, Copy, Default)]
struct Frame {
    field: usize,
    /// The member being tried, if the frame is below the current depth.
    member: usize,
}

/// Why [`DomainMatrix::advance`] returned.
pub(super) enum Stop {
    /// Every choice is made.
    Terminal,
    /// This member is next, but has not been probed with every member that could join it.
    Unprobed(usize),
    OutOfSteps,
    Exhausted,
}

/// A square bit matrix.
#[derive(Default)]
pub(super) struct Pairs(Vec<u64>);

/// A depth-first search over choices. Members are named by their bits in a row.
pub(super) struct DomainMatrix {
    words: usize,
    fields: Vec<Field>,
    /// The choice of each bit, guards included.
    field_of: Vec<usize>,
    /// Every member's bit, every guard, and each field's lowest bit.
    ones: Vec<u64>,
    guards: Vec<u64>,
    lows: Vec<u64>,
    /// The pairs of members that are nogood together.
    clashes: Pairs,
    /// The *cleared* pairs: those that have been together in a solution. `None` unless the network
    /// is pairwise, so that a terminal made of cleared pairs is a solution too.
    cleared: Option<Pairs>,
    /// The pairs that detectors have been tried on, if they are to be tried ahead.
    probed: Option<Pairs>,
    /// Whether probing runs every rule that there is, so that every terminal reached is a solution.
    pub is_complete: bool,
    /// The members that are not nogood on their own.
    viable: Vec<u64>,
    /// A row for each depth: the members that are left, and the guards of the open choices.
    left: Vec<u64>,
    open: Vec<u64>,
    scratch: Vec<u64>,
    frames: Vec<Frame>,
    pub depth: usize,
    /// The lowest depth at which the member has changed, since the caller last reset this.
    pub changed: usize,
    /// The members below this depth are cleared with each other.
    verified: usize,
    smallest_first: bool,
    /// If not 0, members are tried in an order drawn from this.
    pub shuffle_seed: u64,
    pub dead_ends: u64,
}

#[inline]
fn bit(index: usize) -> u64 {
    1 << (index % 64)
}

/// `a + b + carry`, updating the carry.
#[inline(always)]
fn add(a: u64, b: u64, carry: &mut bool) -> u64 {
    let sum = u128::from(a) + u128::from(b) + u128::from(*carry);
    *carry = sum >> 64 != 0;
    sum as u64
}

fn set_bits(words: impl Iterator<Item = u64>) -> impl Iterator<Item = usize> {
    words.enumerate().flat_map(|(at, word)| {
        let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
        rests
            .take_while(|&rest| rest != 0)
            .map(move |rest| 64 * at + rest.trailing_zeros() as usize)
    })
}

impl DomainMatrix {
    /// The first bit of each choice of these sizes, and the number of bits in a row.
    pub fn lay_out(sizes: &[usize]) -> (Vec<usize>, usize) {
        let mut next: usize = 0;
        let starts = sizes.iter().map(|&size| {
            let start = if next % 64 + size < 64 { next } else { next.next_multiple_of(64) };
            next = (start + size + 1).next_multiple_of(if size < 64 { 1 } else { 64 });
            start
        });
        (starts.collect(), next.next_multiple_of(64))
    }

    /// A matrix for choices of these sizes, of which there is at least one and none is 0.
    pub fn new(sizes: &[usize], smallest_first: bool) -> Self {
        let (starts, bits) = Self::lay_out(sizes);
        let words = bits / 64;
        let row = || vec![0; words];
        let mut matrix = DomainMatrix {
            words,
            fields: Vec::new(),
            field_of: vec![0; bits],
            ones: row(),
            guards: row(),
            lows: row(),
            clashes: Pairs(vec![0; bits * words]),
            cleared: Some(Pairs(vec![0; bits * words])),
            probed: smallest_first.then(|| Pairs(vec![0; bits * words])),
            is_complete: false,
            viable: row(),
            left: vec![0; (sizes.len() + 1) * words],
            open: vec![0; (sizes.len() + 1) * words],
            scratch: row(),
            frames: vec![Frame::default(); sizes.len()],
            depth: 0,
            changed: 0,
            verified: 0,
            smallest_first,
            shuffle_seed: 0,
            dead_ends: 0,
        };
        for (index, (&start, &size)) in starts.iter().zip(sizes).enumerate() {
            let guard = start + size;
            let mask = if size < 64 { (bit(size) - 1) << (start % 64) } else { u64::MAX };
            let (first_word, last_word) = (start / 64, guard / 64);
            matrix.fields.push(Field { first_word, last_word, mask, guard });
            matrix.field_of[start..=guard].fill(index);
            matrix.lows[first_word] |= bit(start);
            matrix.guards[last_word] |= bit(guard);
            (start..guard).for_each(|member| matrix.ones[member / 64] |= bit(member));
            for member in start..guard {
                let row = &mut matrix.clashes.0[member * words..];
                (first_word..=last_word).for_each(|word| row[word] = matrix.ones[word] & mask);
                row[member / 64] &= !bit(member);
            }
        }
        matrix.viable.copy_from_slice(&matrix.ones);
        matrix.open[..words].copy_from_slice(&matrix.guards);
        matrix
    }

    pub fn words(&self) -> usize {
        self.words
    }

    pub fn choices(&self) -> usize {
        self.fields.len()
    }

    pub fn choice_of(&self, member: usize) -> usize {
        self.field_of[member]
    }

    /// The member being tried at a depth below the current one.
    pub fn member(&self, depth: usize) -> usize {
        self.frames[depth].member
    }

    /// The depth and the member of the next step.
    pub fn upcoming(&self) -> Option<(usize, usize)> {
        let mut depths = (0..self.choices().min(self.depth + 1)).rev();
        depths.find_map(|depth| Some((depth, self.next_member(depth, self.words)?)))
    }

    pub fn depth_of(&self, member: usize) -> Option<usize> {
        self.frames[..self.depth].iter().position(|frame| frame.member == member)
    }

    /// Whether every constraint is on at most two members.
    pub fn is_pairwise(&self) -> bool {
        self.cleared.is_some()
    }

    /// From now on every terminal goes to the caller, and nothing is probed.
    pub fn stop_assuming_pairwise(&mut self) {
        (self.cleared, self.probed, self.is_complete) = (None, None, false);
    }

    pub fn is_probing(&self) -> bool {
        self.probed.is_some()
    }

    pub fn stop_probing(&mut self) {
        self.probed = None;
    }

    /// Starts at the top, with each of `fixed` a member that must be, or must not be, chosen.
    pub fn restart(&mut self, fixed: impl Iterator<Item = (usize, bool)>) {
        self.left[..self.words].copy_from_slice(&self.viable);
        for (member, is_chosen) in fixed {
            let Field { first_word, last_word, mask, .. } = self.fields[self.field_of[member]];
            let own = self.left[member / 64] & bit(member);
            self.left[member / 64] ^= own;
            if is_chosen {
                self.left[first_word..=last_word].iter_mut().for_each(|word| *word &= !mask);
                self.left[member / 64] |= own;
            }
        }
        (self.depth, self.changed, self.verified) = (0, 0, 0);
        self.frames[0].field = self.next_field::<0>(0);
    }

    /// Records that two members clash, or one with itself, and leaves any branch that has both.
    ///
    /// A member that clashes with all that is left of another choice is nogood on its own. That is the
    /// hyperresolution of de Kleer and Williams, "Back to Backtracking: Controlling the ATMS", section 8.
    /// Returns the members that it has found to be so.
    pub fn add_clash(&mut self, a: usize, b: usize) -> Vec<usize> {
        let was_viable = self.is_viable(a);
        self.set_clash(a, b);
        let (mut resolvents, mut next) = (Vec::new(), 0);
        if a != b {
            self.resolve(a, self.field_of[b], &mut resolvents);
            self.resolve(b, self.field_of[a], &mut resolvents);
        } else if was_viable {
            self.resolve_all(self.field_of[a], &mut resolvents);
        }
        while let Some(&member) = resolvents.get(next) {
            self.resolve_all(self.field_of[member], &mut resolvents);
            next += 1;
        }
        resolvents
    }

    fn is_viable(&self, member: usize) -> bool {
        self.viable[member / 64] & bit(member) != 0
    }

    /// Resolves on a choice that has lost a member. Only those that clash with one of its remaining
    /// members can clash with them all.
    fn resolve_all(&mut self, choice: usize, resolvents: &mut Vec<usize>) {
        let Field { first_word, last_word, mask, .. } = self.fields[choice];
        let remaining = self.viable[first_word..=last_word].iter().map(|word| word & mask);
        let Some(first) = set_bits(remaining).next() else { return };
        let row = &self.clashes.0[(64 * first_word + first) * self.words..][..self.words];
        let own = |at| if (first_word..=last_word).contains(&at) { mask } else { 0 };
        let rivals = (0..self.words).map(|at| row[at] & self.viable[at] & !own(at));
        for member in Vec::from_iter(set_bits(rivals)) {
            self.resolve(member, choice, resolvents);
        }
    }

    /// Makes `member` nogood if it clashes with every viable member of `choice`.
    fn resolve(&mut self, member: usize, choice: usize, resolvents: &mut Vec<usize>) {
        let Field { first_word, last_word, mask, .. } = self.fields[choice];
        let clashes = &self.clashes.0[member * self.words..];
        let is_wiped_out =
            || (first_word..=last_word).all(|at| self.viable[at] & mask & !clashes[at] == 0);
        if self.is_viable(member) && self.field_of[member] != choice && is_wiped_out() {
            self.set_clash(member, member);
            resolvents.push(member);
        }
    }

    fn set_clash(&mut self, a: usize, b: usize) {
        for (member, partner) in [(a, b), (b, a)] {
            self.clashes.0[member * self.words + partner / 64] |= bit(partner);
            let from = if a == b { Some(0) } else { self.depth_of(member).map(|depth| depth + 1) };
            for depth in from.into_iter().flat_map(|from| from..=self.depth) {
                self.left[depth * self.words + partner / 64] &= !bit(partner);
            }
        }
        if a == b {
            self.viable[a / 64] &= !bit(a);
        }
        if let (Some(first), Some(second)) = (self.depth_of(a), self.depth_of(b)) {
            self.depth = first.max(second);
        }
    }

    pub fn clashes(&self, a: usize, b: usize) -> bool {
        self.clashes.0[a * self.words + b / 64] & bit(b) != 0
    }

    /// The members of the choice at `depth` that are neither being tried nor still to be.
    pub fn finished(&self, depth: usize) -> impl Iterator<Item = usize> {
        let Field { first_word, last_word, mask, .. } = self.fields[self.frames[depth].field];
        let left = &self.left[depth * self.words..];
        let words = (first_word..=last_word).map(move |at| self.ones[at] & mask & !left[at]);
        let current = (depth < self.depth).then(|| self.member(depth));
        set_bits(words).map(move |at| at + 64 * first_word).filter(move |&m| Some(m) != current)
    }

    /// The members that `member` could be joined by and was not probed with, itself included.
    pub fn unprobed(&self, member: usize) -> Vec<usize> {
        let Some(probed) = &self.probed else { return Vec::new() };
        let (left, row) = (&self.left[self.depth * self.words..], member * self.words);
        let word = |at: usize| left[at] & !self.clashes.0[row + at] & !probed.0[row + at];
        set_bits((0..self.words).map(word)).collect()
    }

    pub fn set_probed(&mut self, a: usize, b: usize) {
        if let Some(probed) = &mut self.probed {
            probed.0[a * self.words + b / 64] |= bit(b);
            probed.0[b * self.words + a / 64] |= bit(a);
        }
    }

    /// At a terminal: notes that it is a solution.
    pub fn set_cleared(&mut self) {
        let Some(cleared) = &mut self.cleared else { return };
        let chosen = &self.left[self.depth * self.words..];
        for frame in &self.frames {
            let row = &mut cleared.0[frame.member * self.words..];
            row.iter_mut().zip(chosen).for_each(|(word, chosen)| *word |= chosen);
        }
    }

    /// At a terminal: whether its pairs show it to be a solution.
    pub fn is_cleared(&mut self) -> bool {
        self.is_cleared_in::<0>(self.verified)
    }

    #[inline(always)]
    fn is_cleared_in<const W: usize>(&self, from: usize) -> bool {
        let words = if W == 0 { self.words } else { W };
        let Some(cleared) = &self.cleared else { return false };
        let chosen = &self.left[self.fields.len() * words..][..words];
        self.is_complete
            || self.frames[from..].iter().all(|frame| {
                let row = &cleared.0[frame.member * words..][..words];
                (0..words).fold(0, |new, at| new | (chosen[at] & !row[at])) == 0
            })
    }

    /// Leaves a terminal that is a solution.
    pub fn pass_solution(&mut self) {
        self.verified = self.depth;
        self.depth -= 1;
    }

    /// Searches on for at most `steps` choices. Terminals that are cleared are added to `count`
    /// and passed, if there is one.
    pub fn advance(&mut self, steps: &mut u64, count: Option<&mut u64>) -> Stop {
        // Short rows get a loop of their own, which the compiler unrolls.
        match self.words {
            1 => self.advance_in::<1>(steps, count),
            2 => self.advance_in::<2>(steps, count),
            3 => self.advance_in::<3>(steps, count),
            4 => self.advance_in::<4>(steps, count),
            _ => self.advance_in::<0>(steps, count),
        }
    }

    fn advance_in<const W: usize>(&mut self, steps: &mut u64, mut count: Option<&mut u64>) -> Stop {
        let words = if W == 0 { self.words } else { W };
        let (mut depth, mut verified, mut changed) = (self.depth, self.verified, self.changed);
        let (mut steps_left, mut dead_ends) = (*steps, 0);
        let stop = loop {
            if depth == self.fields.len() {
                match &mut count {
                    Some(count) if self.is_cleared_in::<W>(verified) => **count += 1,
                    _ => break Stop::Terminal,
                }
                (verified, depth) = (depth, depth - 1);
            }
            let Some(member) = self.next_member(depth, words) else {
                if depth == 0 {
                    break Stop::Exhausted;
                }
                depth -= 1;
                continue;
            };
            if steps_left == 0 {
                break Stop::OutOfSteps;
            }
            let (here, below) = self.left[depth * words..][..2 * words].split_at_mut(words);
            let clashes = &self.clashes.0[member * words..][..words];
            let (ones, guards) = (&self.ones[..words], &self.guards[..words]);
            let (mut carry, mut emptied) = (false, 0);
            for at in 0..words {
                below[at] = here[at] & !clashes[at];
                emptied |= guards[at] & !add(below[at], ones[at], &mut carry);
            }
            if emptied == 0
                && let Some(probed) = &self.probed
            {
                let row = &probed.0[member * words..][..words];
                if (0..words).fold(0, |new, at| new | (below[at] & !row[at])) != 0 {
                    break Stop::Unprobed(member);
                }
            }
            here[member / 64] &= !bit(member);
            steps_left -= 1;
            if emptied != 0 {
                dead_ends += 1;
                continue;
            }
            self.frames[depth].member = member;
            (verified, changed) = (verified.min(depth), changed.min(depth));
            depth += 1;
            if depth < self.fields.len() {
                self.frames[depth].field = self.next_field::<W>(depth);
            }
        };
        (self.depth, self.verified, self.changed, *steps) = (depth, verified, changed, steps_left);
        self.dead_ends += dead_ends;
        stop
    }

    #[inline(always)]
    fn next_member(&self, depth: usize, words: usize) -> Option<usize> {
        let field = &self.fields[self.frames[depth].field];
        let word = self.left[depth * words + field.first_word] & field.mask;
        if field.first_word == field.last_word && self.shuffle_seed == 0 {
            return (word != 0).then(|| 64 * field.first_word + word.trailing_zeros() as usize);
        }
        self.any_member(depth, field)
    }

    /// `next_member` for a field of several words, or in shuffled order. It changes no state.
    #[inline(never)]
    fn any_member(&self, depth: usize, field: &Field) -> Option<usize> {
        let words = &self.left[depth * self.words..][field.first_word..=field.last_word];
        let members = set_bits(words.iter().map(|word| word & field.mask));
        let mut members = members.map(|at| at + 64 * field.first_word);
        let scramble = |&member: &usize| {
            let mixed = (member as u64 ^ self.shuffle_seed).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            (mixed ^ (mixed >> 32)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        };
        if self.shuffle_seed == 0 { members.next() } else { members.min_by_key(scramble) }
    }

    /// The choice to make at `depth`: the next one declared, or in dynamic order the first with the
    /// fewest members left (first fail).
    #[inline(always)]
    fn next_field<const W: usize>(&mut self, depth: usize) -> usize {
        if !self.smallest_first {
            return depth;
        }
        let words = if W == 0 { self.words } else { W };
        if depth > 0 {
            let made = self.fields[self.frames[depth - 1].field].guard;
            let (above, open) = self.open[(depth - 1) * words..][..2 * words].split_at_mut(words);
            open.copy_from_slice(above);
            open[made / 64] &= !bit(made);
        }
        let (open, rest) = (&self.open[depth * words..][..words], &mut self.scratch[..words]);
        let (ones, guards, lows) =
            (&self.ones[..words], &self.guards[..words], &self.lows[..words]);
        rest.copy_from_slice(&self.left[depth * words..][..words]);
        // Takes the lowest member from every field at once, until an open field runs out.
        loop {
            let (mut no_borrow, mut carry) = (true, false);
            for at in 0..words {
                rest[at] &= add(rest[at] | guards[at], !lows[at], &mut no_borrow);
                let emptied = open[at] & !add(rest[at], ones[at], &mut carry);
                if emptied != 0 {
                    return self.field_of[64 * at + emptied.trailing_zeros() as usize];
                }
            }
        }
    }
}
