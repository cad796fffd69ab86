//! Random rule files, each with its ground instances, and an interpreter that tries everything.

use std::collections::BTreeSet;

use fastrand::Rng;
use indexmap::IndexSet;

/// Atoms, as bits by their place in `World::atoms`.
pub type Atoms = u128;
pub const FALSE: Atoms = 1;
pub type Family = BTreeSet<BTreeSet<String>>;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Rule,
    Assume,
    Choose,
    Cases,
}

struct Instance {
    kind: Kind,
    heads: Vec<Atoms>,
    body: Atoms,
    /// A further condition on the atoms that hold.
    test: Option<Box<dyn Fn(Atoms) -> bool>>,
}

#[derive(Default)]
pub struct World {
    pub statements: Vec<String>,
    atoms: IndexSet<String>,
    instances: Vec<Instance>,
}

const CONDITIONS: [&str; 14] = [
    "f(X)", "g", "c(X)", "c(Y)", "e(Y)", "k", "m", "p(X)", "p(Y)", "r(X,Y)", "r(Y,Z)", "r(X,X)",
    "s", "p(1)",
];

impl World {
    /// With `equalities`, the constants are names that a statement may equate; otherwise numbers.
    pub fn random(rng: &mut Rng, equalities: bool, bounds: bool) -> World {
        let mut world = World::default();
        world.bit("false");
        let mut extra = Vec::new();
        let mut written = vec![(Kind::Rule, "d(1)", vec![]), (Kind::Rule, "d(2)", vec![])];
        if bounds {
            world.add_bounds();
            extra.extend(["x #>= 1", "x #>= 2", "x #=< 0", "x #=< 1"]);
        }
        if equalities {
            extra.extend(["1 = 2"; 2]);
        }
        let offers = [
            (Kind::Assume, "f(X)"),
            (Kind::Assume, "g"),
            (Kind::Choose, "c(X) ; e(X)"),
            (Kind::Choose, "k ; m"),
            (Kind::Choose, "m ; n ; o"),
        ];
        for (kind, head) in offers {
            let guards = if equalities { &["s", "g", "k"][..] } else { &["s", "g", "k", "p(X)"] };
            let guard = (rng.u8(..4) == 0).then(|| *rng.choice(guards).unwrap());
            written.extend((rng.u8(..6) > 0).then(|| (kind, head, Vec::from_iter(guard))));
        }
        for _ in 0..rng.usize(2..9) {
            let heads = ["p(X)", "p(Y)", "r(X,Y)", "r(X,Z)", "s", "false", "w", "u ; v", "m"];
            let head = rng.choice([&heads[..], &extra].concat()).unwrap();
            let mut conditions = [&CONDITIONS[..], &extra].concat();
            if matches!(head, "false" | "w") {
                conditions.extend(["u", "v", "w"].repeat(3));
            }
            if !equalities {
                conditions.extend(["X < Y", "X != Y", "Y is X + 1", "X = Y"]);
            }
            let body = (0..rng.usize(1..4)).map(|_| *rng.choice(&conditions).unwrap()).collect();
            written.push((if head == "u ; v" { Kind::Cases } else { Kind::Rule }, head, body));
        }
        for (kind, head, body) in written {
            world.add(kind, head, &body, equalities);
        }
        if equalities {
            world.add_substitutions();
        }
        world
    }

    fn add(&mut self, kind: Kind, head: &str, body: &[&str], names: bool) {
        let spell = |text: &str| match names && !text.contains('#') {
            true => text.replace('1', "a").replace('2', "b"),
            false => text.to_owned(),
        };
        let mut body = Vec::from_iter(body.iter().map(|&condition| spell(condition)));
        for variable in ["X", "Y", "Z"] {
            let has = |text: &str| text.contains(variable);
            let is_bound = body.iter().any(|condition| has(condition) && condition.contains('('));
            if !is_bound && (has(head) || body.iter().any(|condition| has(condition))) {
                body.push(format!("d({variable})"));
            }
        }
        let keyword = ["", "assume ", "choose ", ""][kind as usize];
        let neck = if body.is_empty() { "" } else { " :- " };
        self.statements.push(format!("{keyword}{}{neck}{}.", spell(head), body.join(", ")));
        for values in 0..8 {
            let [x, y, z] = [0, 1, 2].map(|place| 1 + (values >> place & 1));
            let ground = |text: &str| {
                let pairs = [("X", x), ("Y", y), ("Z", z)].into_iter();
                spell(&pairs.fold(text.to_owned(), |t, (v, n)| t.replace(v, &n.to_string())))
            };
            let test = |condition: &str| match condition {
                "X < Y" | "Y is X + 1" => Some(x < y),
                "X != Y" => Some(x != y),
                "X = Y" => Some(x == y),
                _ => None,
            };
            if body.iter().all(|condition| test(condition) != Some(false)) {
                let atoms = body.iter().filter(|condition| test(condition).is_none());
                let body = atoms.fold(0, |all, atom| all | self.bit(&ground(atom)));
                let heads = head.split(" ; ").map(|atom| self.bit(&ground(atom))).collect();
                self.instances.push(Instance { kind, heads, body, test: None });
            }
        }
    }

    fn axiom(&mut self, head: &str, body: &[&str]) {
        self.instance(Kind::Rule, &[head], body);
    }

    /// A ground statement. A choice or disjunction without members is a contradiction.
    pub fn instance(&mut self, kind: Kind, heads: &[impl AsRef<str>], body: &[impl AsRef<str>]) {
        let body = body.iter().fold(0, |all, atom| all | self.bit(atom.as_ref()));
        let (kind, heads) = match heads {
            [] => (Kind::Rule, vec![FALSE]),
            _ => (kind, heads.iter().map(|head| self.bit(head.as_ref())).collect()),
        };
        self.instances.push(Instance { kind, heads, body, test: None });
    }

    /// Adds a condition to the latest instance.
    pub fn only_where(&mut self, test: impl Fn(Atoms) -> bool + 'static) {
        self.instances.last_mut().unwrap().test = Some(Box::new(test));
    }

    fn add_bounds(&mut self) {
        self.statements.push("x in 0..2.".to_owned());
        self.axiom("x #>= 1", &["x #>= 2"]);
        self.axiom("x #=< 1", &["x #=< 0"]);
        self.axiom("false", &["x #>= 1", "x #=< 0"]);
        self.axiom("false", &["x #>= 2", "x #=< 1"]);
    }

    fn add_substitutions(&mut self) {
        let unary = ["f", "c", "e", "p"].map(|name| ["a", "b"].map(|x| format!("{name}({x})")));
        let binary = ["a,a", "a,b", "b,a", "b,b"].map(|pair| format!("r({pair})"));
        for variants in unary.iter().map(|pair| &pair[..]).chain([&binary[..]]) {
            for (at, atom) in variants.iter().enumerate() {
                self.axiom(&variants[(at + 1) % variants.len()], &[atom, "a = b"]);
            }
        }
    }

    pub fn bit(&mut self, atom: &str) -> Atoms {
        1 << self.atoms.insert_full(atom.to_owned()).0
    }

    pub fn names(&self, atoms: Atoms) -> BTreeSet<String> {
        let members = self.atoms.iter().enumerate().filter(|(at, _)| atoms >> at & 1 == 1);
        members.map(|(_, name)| name.clone()).collect()
    }

    fn active(&self, held: Atoms) -> impl Iterator<Item = &Instance> {
        let passes =
            move |instance: &Instance| instance.test.as_ref().is_none_or(|test| test(held));
        self.instances.iter().filter(move |instance| instance.body & !held == 0 && passes(instance))
    }

    fn close(&self, env: Atoms, mut held: Atoms) -> Atoms {
        loop {
            let before = held;
            for instance in self.active(before) {
                let heads = instance.heads.iter().sum::<Atoms>();
                held |= match instance.kind {
                    Kind::Rule => heads,
                    Kind::Choose if (heads & held).count_ones() > 1 => FALSE,
                    Kind::Assume | Kind::Choose => heads & env,
                    Kind::Cases => 0,
                };
            }
            if held == before {
                return held;
            }
        }
    }

    /// What holds in every consistent case, which is everything if there is none.
    pub fn entailed(&self, env: Atoms, supposed: Atoms, exhaustive: bool) -> Atoms {
        let held = self.close(env, supposed);
        if held & FALSE != 0 {
            return Atoms::MAX;
        }
        let splits = |kind| kind == Kind::Cases || (exhaustive && kind == Kind::Choose);
        let mut open = self.active(held).filter(|instance| splits(instance.kind));
        let Some(split) = open.find(|i| i.heads.iter().all(|head| held & head == 0)) else {
            return held;
        };
        let cases = split.heads.iter().map(|case| self.entailed(env, held | case, exhaustive));
        cases.fold(Atoms::MAX, |all, case| all & case)
    }

    fn offered(&self, held: Atoms, kinds: &[Kind]) -> Atoms {
        let offers = self.active(held).filter(|instance| kinds.contains(&instance.kind));
        offers.flat_map(|instance| &instance.heads).fold(0, |all, head| all | head)
    }

    pub fn assumptions(&self) -> Atoms {
        self.offered(Atoms::MAX, &[Kind::Assume, Kind::Choose])
    }

    pub fn free_assumptions(&self) -> Atoms {
        self.offered(Atoms::MAX, &[Kind::Assume])
    }

    /// Each environment, smallest first, with what it entails.
    pub fn contexts(&self, exhaustive: bool) -> Vec<(Atoms, Atoms)> {
        let all = self.assumptions();
        let subsets = std::iter::successors(Some(all), |&env| Some(env.checked_sub(1)? & all));
        let mut contexts = Vec::from_iter(subsets.map(|e| (e, self.entailed(e, 0, exhaustive))));
        contexts.sort_by_key(|(env, _)| env.count_ones());
        contexts
    }

    pub fn label(&self, goal: Atoms, contexts: &[(Atoms, Atoms)]) -> Family {
        let mut minimal = Vec::<Atoms>::new();
        for &(env, held) in contexts {
            let holds = held & goal != 0 && (goal == FALSE || held & FALSE == 0);
            if holds && minimal.iter().all(|smaller| smaller & !env != 0) {
                minimal.push(env);
            }
        }
        minimal.into_iter().map(|env| self.names(env)).collect()
    }

    pub fn solutions(&self, env: Atoms) -> Family {
        if self.entailed(env, 0, false) & FALSE != 0 {
            return Family::new();
        }
        let held = self.close(env, 0);
        let mut choices = self.active(held).filter(|instance| instance.kind == Kind::Choose);
        match choices.find(|choice| choice.heads.iter().all(|head| env & head == 0)) {
            Some(open) => open.heads.iter().flat_map(|head| self.solutions(env | head)).collect(),
            None => [self.names(env & self.offered(held, &[Kind::Choose]))].into(),
        }
    }
}
