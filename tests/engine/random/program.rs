//! Small random programs that mix everything the engine takes, and their loading into a solver.

use std::sync::{Arc, Mutex};

use suppose::{
    Assumption, Class, Cx, Env, Family, FamilyCx, Network, Node, RuleResult, Sets, Solver,
};

/// Atom `a` is value `a % VALUES` of class `a / VALUES`. A set of atoms is a bit mask.
pub const VALUES: usize = 3;
pub const ATOMS: usize = 12;
pub const FALSE: usize = ATOMS;

#[derive(Clone, Debug)]
pub struct Dice(u64);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Dice(seed)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        ((mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB) >> 33) as usize % bound
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    /// Between `least` and `most` distinct atoms.
    fn atoms(&mut self, least: usize, most: usize) -> Vec<usize> {
        let (count, mut atoms) = (least + self.below(most - least + 1), Vec::new());
        while atoms.len() < count {
            atoms.extend(Some(self.below(ATOMS)).filter(|atom| !atoms.contains(atom)));
        }
        atoms
    }

    pub fn subset(&mut self, of: u32, odds: usize) -> u32 {
        mask(atoms(of).filter(|_| self.one_in(odds)))
    }
}

pub fn mask(atoms: impl IntoIterator<Item = usize>) -> u32 {
    atoms.into_iter().fold(0, |mask, atom| mask | 1 << atom)
}

pub fn atoms(mask: u32) -> impl Iterator<Item = usize> + Clone {
    (0..=FALSE).filter(move |atom| mask >> atom & 1 == 1)
}

#[derive(Clone, Debug, PartialEq)]
pub enum Effect {
    Derive(usize),
    Nothing,
    Assume(usize),
    Choose(Vec<usize>),
    Either(Vec<Vec<usize>>),
}

/// How a statement reaches the engine.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Direct,
    OnNodes,
    OnClasses,
    Keyed,
    /// A rule on the first atom adds a rule on the others.
    Nested,
    Family,
    /// A rule on the first atom declares the class of its conclusion, and adds the other atoms as
    /// antecedents.
    Declared,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub body: Vec<usize>,
    pub effect: Effect,
    pub form: Form,
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    /// The classes that are variables, as a mask.
    pub exclusive: u32,
    pub statements: Vec<Statement>,
}

impl Program {
    /// Every fourth is a plain constraint problem, which forward checking takes.
    pub fn random(dice: &mut Dice) -> Self {
        if dice.one_in(4) { Self::constraints(dice) } else { Self::mixed(dice) }
    }

    pub fn constraints(dice: &mut Dice) -> Self {
        let mut program = Program { exclusive: dice.below(16) as u32, statements: Vec::new() };
        for first in (0..ATOMS).step_by(VALUES) {
            let members = (first..first + 2 + dice.below(2)).collect();
            program.add(Vec::new(), Effect::Choose(members), Form::Direct);
        }
        let longest = 2 + dice.below(2);
        for _ in 0..dice.below(9) {
            let least = if dice.one_in(6) { 1 } else { 2 };
            let body = dice.atoms(least, longest);
            let head = if dice.one_in(12) { dice.below(ATOMS) } else { FALSE };
            let form = [Form::Direct, Form::OnClasses, Form::OnClasses, Form::Keyed][dice.below(4)];
            program.add(body, Effect::Derive(head), form);
        }
        program
    }

    fn mixed(dice: &mut Dice) -> Self {
        let exclusive = dice.subset(15, 5);
        let mut program = Program { exclusive, statements: Vec::new() };
        for _ in 0..dice.below(5) {
            program.add(Vec::new(), Effect::Assume(dice.below(ATOMS)), Form::Direct);
        }
        for _ in 0..dice.below(4) {
            program.add(Vec::new(), Effect::Choose(dice.atoms(2, 3)), Form::Direct);
        }
        let (has_cases, has_family) = (dice.one_in(3), dice.one_in(3));
        for _ in 0..2 + dice.below(12) {
            let least = usize::from(!dice.one_in(8));
            let body = dice.atoms(least, 2 + usize::from(least == 1 && has_cases));
            let effect = match dice.below(14) {
                0..=2 if !body.is_empty() => Effect::Derive(FALSE),
                3 => Effect::Nothing,
                4 => Effect::Assume(dice.below(ATOMS)),
                5 if dice.one_in(8) => Effect::Choose(dice.atoms(0, 1)),
                5 | 6 => Effect::Choose(dice.atoms(2, 3)),
                7 | 8 if has_cases => {
                    Effect::Either((0..1 + dice.below(3)).map(|_| dice.atoms(1, 2)).collect())
                }
                _ => Effect::Derive(dice.below(ATOMS)),
            };
            let forms = [Form::Direct, Form::OnNodes, Form::OnClasses, Form::Keyed, Form::Nested];
            let form = match effect {
                _ if body.is_empty() => forms[dice.below(2)],
                Effect::Derive(_) if has_family && dice.one_in(2) => Form::Family,
                _ => forms[dice.below(5)],
            };
            program.add(body, effect, form);
        }
        program
    }

    pub fn add(&mut self, body: Vec<usize>, effect: Effect, form: Form) {
        self.statements.push(Statement { body, effect, form });
    }
}

/// A completed call of a closure: its statement, whether it is the inner rule, and its atoms.
pub type Run = (usize, bool, Vec<usize>);

/// What the closures of a program did, and are to do.
#[derive(Default)]
pub struct Log {
    pub runs: Vec<Run>,
    /// If present, a closure or family fails after this many more calls. Odd lines panic.
    pub fail_after: Option<usize>,
    /// The statement whose closure always fails on the statement's own body.
    pub broken: Option<usize>,
}

#[derive(Clone)]
struct Writer {
    classes: [Class<usize>; ATOMS / VALUES],
    log: Arc<Mutex<Log>>,
    index: usize,
    statement: Statement,
}

impl Writer {
    fn class(&self, atom: usize) -> Class<usize> {
        self.classes[atom / VALUES]
    }

    fn node(&self, cx: &mut Cx<'_>, atom: usize) -> Node {
        if atom == FALSE { Node::FALSE } else { cx.node(self.class(atom), atom) }
    }

    fn nodes(&self, cx: &mut Cx<'_>, atoms: &[usize]) -> Vec<Node> {
        atoms.iter().map(|&atom| self.node(cx, atom)).collect()
    }

    fn apply(&self, cx: &mut Cx<'_>) {
        match &self.statement.effect {
            Effect::Nothing => {}
            Effect::Derive(atom) => {
                let node = self.node(cx, *atom);
                cx.justify(node);
            }
            Effect::Assume(atom) => _ = cx.assume(self.class(*atom), *atom),
            Effect::Choose(atoms) => {
                let members: Vec<_> = atoms.iter().map(|&a| cx.assume(self.class(a), a)).collect();
                cx.choose_among(&members);
            }
            Effect::Either(cases) => {
                let cases: Vec<_> = cases.iter().map(|case| self.nodes(cx, case)).collect();
                cx.either(cases);
            }
        }
    }

    fn maybe_fail(&self) -> RuleResult {
        let mut log = self.log.lock().unwrap();
        let fails = log.fail_after == Some(0);
        log.fail_after = log.fail_after.and_then(|calls| calls.checked_sub(1));
        drop(log);
        match (fails, self.index % 2) {
            (false, _) => Ok(()),
            (true, 0) => std::panic::resume_unwind(Box::new("on purpose")),
            (true, _) => Err("on purpose".into()),
        }
    }

    /// Called after the writes, so that a failure has some to drop.
    fn finish(&self, is_inner: bool, atoms: Vec<usize>) -> RuleResult {
        if self.log.lock().unwrap().broken == Some(self.index) && atoms == self.statement.body {
            return Err("on purpose".into());
        }
        self.maybe_fail()?;
        self.log.lock().unwrap().runs.push((self.index, is_inner, atoms));
        Ok(())
    }

    fn on_classes(self, cx: &mut Cx<'_>, body: Vec<usize>, is_inner: bool) {
        let classes: Vec<_> = body.iter().map(|&atom| self.class(atom)).collect();
        if self.statement.effect == Effect::Derive(FALSE) {
            cx.try_forbid("detector", classes, move |atoms| {
                self.finish(is_inner, atoms.clone()).map(|()| atoms == body)
            });
        } else {
            cx.rule("on classes", classes, move |cx, atoms| {
                if atoms == body {
                    self.apply(cx);
                }
                self.finish(is_inner, atoms)
            });
        }
    }

    fn write(self, solver: &mut Solver) {
        let cx = &mut solver.root().at(self.index as u32 + 1);
        let body = self.statement.body.clone();
        match self.statement.form {
            Form::Direct => {
                let nodes = self.nodes(cx, &body);
                self.apply(&mut cx.given(&nodes));
            }
            Form::OnNodes => {
                let nodes = self.nodes(cx, &body);
                cx.rule("on nodes", nodes, move |cx, _| {
                    self.apply(cx);
                    self.finish(false, body.clone())
                });
            }
            Form::OnClasses => self.on_classes(cx, body, false),
            Form::Keyed => {
                // The keys agree for the body, and for its atoms all shifted alike.
                let key = |a: usize| self.class(a).by(move |&b| (b + ATOMS - a) % VALUES);
                let keyed: Vec<_> = body[1..].iter().map(|&atom| key(atom)).collect();
                cx.rule("keyed", (self.class(body[0]), keyed), move |cx, (first, rest)| {
                    let atoms = [vec![first], rest].concat();
                    if atoms == body {
                        self.apply(cx);
                    }
                    self.finish(false, atoms)
                });
            }
            Form::Nested => cx.rule("outer", self.class(body[0]), move |cx, atom| {
                if atom == body[0] {
                    self.clone().on_classes(cx, body[1..].to_vec(), true);
                }
                self.finish(false, vec![atom])
            }),
            Form::Declared => {
                let (Effect::Derive(head) | Effect::Assume(head)) = self.statement.effect else {
                    unreachable!()
                };
                let (concluded, on) = (self.class(head).into(), self.class(body[0]));
                cx.rule_concluding(&[concluded], "declared", on, move |cx, atom| {
                    if atom == body[0] {
                        let others = self.nodes(cx, &body[1..]);
                        self.apply(&mut cx.given(&others));
                    }
                    self.finish(false, vec![atom])
                });
            }
            Form::Family => {
                let Effect::Derive(head) = self.statement.effect else { unreachable!() };
                let (head, body) = (self.node(cx, head), self.nodes(cx, &body));
                let (classes, name) = (self.classes.map(Into::into), (self.index + 1).to_string());
                let family = Clause { writer: self, head, body, held: vec![], levels: vec![] };
                solver.install(&name, &classes, family);
            }
        }
    }
}

/// One justification, kept from the engine by a family.
struct Clause {
    writer: Writer,
    head: Node,
    body: Vec<Node>,
    held: Vec<Node>,
    levels: Vec<usize>,
}

impl Family for Clause {
    fn hold(&mut self, cx: &mut FamilyCx<'_>, node: Node) -> RuleResult {
        assert!(cx.holds(node) && !self.held.contains(&node), "told of {node:?} wrongly");
        self.held.push(node);
        Ok(())
    }

    fn propagate(&mut self, cx: &mut FamilyCx<'_>) -> RuleResult {
        if self.body.iter().all(|node| self.held.contains(node)) {
            self.writer.maybe_fail()?;
            cx.conclude(self.head, &self.body);
        }
        Ok(())
    }

    fn push(&mut self) {
        self.levels.push(self.held.len());
    }

    fn pop(&mut self) {
        self.held.truncate(self.levels.pop().unwrap());
    }
}

/// A solver, and the statements that it has been told so far.
pub struct Loaded {
    pub solver: Solver,
    pub program: Program,
    pub log: Arc<Mutex<Log>>,
    pub classes: [Class<usize>; ATOMS / VALUES],
}

impl Loaded {
    pub fn new(program: &Program) -> Self {
        let mut loaded = Self::empty(program.exclusive);
        program.statements.iter().for_each(|statement| loaded.add(statement.clone()));
        loaded
    }

    pub fn empty(exclusive: u32) -> Self {
        let mut solver = Solver::new();
        let classes = std::array::from_fn(|class| match exclusive >> class & 1 {
            1 => solver.root().var("x").into(),
            _ => solver.root().class(""),
        });
        let program = Program { exclusive, statements: Vec::new() };
        Loaded { solver, program, log: Arc::default(), classes }
    }

    pub fn add(&mut self, statement: Statement) {
        let (classes, log, index) = (self.classes, self.log.clone(), self.program.statements.len());
        self.program.statements.push(statement.clone());
        Writer { classes, log, index, statement }.write(&mut self.solver);
    }

    pub fn node(&mut self, atom: usize) -> Node {
        if atom == FALSE {
            return Node::FALSE;
        }
        let class = self.classes[atom / VALUES];
        let known = self.solver.network().find(class, &atom);
        known.unwrap_or_else(|| self.solver.root().node(class, atom))
    }

    /// The atoms whose assumptions exist so far.
    pub fn assumable(&self) -> u32 {
        mask((0..ATOMS).filter(|&atom| self.assumption(atom).is_some()))
    }

    fn assumption(&self, atom: usize) -> Option<Assumption> {
        let network = self.solver.network();
        network.assumption(network.find(self.classes[atom / VALUES], &atom)?)
    }

    pub fn assumptions(&self, of: u32) -> Vec<Assumption> {
        atoms(of).map(|atom| self.assumption(atom).unwrap()).collect()
    }

    /// The atoms that are members of the choices recorded so far.
    pub fn members(&self) -> u32 {
        let network = self.solver.network();
        env_mask(&network.choices().flatten().copied().collect(), network)
    }

    pub fn masks(&self, sets: &Sets) -> Vec<u32> {
        sorted(sets.iter().map(|env| env_mask(&env, self.solver.network())))
    }
}

pub fn atom_of(node: Node, network: &Network) -> usize {
    let text = network.describe(node);
    if node == Node::FALSE { FALSE } else { text.trim_start_matches("x=").parse().unwrap() }
}

pub fn env_mask(env: &Env, network: &Network) -> u32 {
    mask(env.iter().map(|assumption| atom_of(network.assumed(assumption), network)))
}

pub fn sorted(masks: impl IntoIterator<Item = u32>) -> Vec<u32> {
    let mut masks = Vec::from_iter(masks);
    masks.sort_unstable();
    masks
}
