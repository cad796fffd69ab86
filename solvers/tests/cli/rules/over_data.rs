//! Random rule files with `not`, ranges, conditions and sums, each with its ground instances.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::oracle::{Atoms, Kind, World};

const NOTHING: &[&str] = &[];

/// The fixed predicates, over the numbers 1 to 3.
struct Data {
    edges: BTreeSet<(i64, i64)>,
    banned: BTreeSet<i64>,
    weights: [i64; 4],
}

impl Data {
    fn after(&self, x: i64) -> Vec<i64> {
        self.edges.iter().filter(|edge| edge.0 == x).map(|edge| edge.1).collect()
    }

    /// A fixed condition on `X`, and the values that satisfy it.
    fn domain(&self, rng: &mut Rng) -> (&'static str, Vec<i64>) {
        let is_free = |x: i64| !self.banned.contains(&x);
        let all: [(&str, &dyn Fn(i64) -> bool); 6] = [
            ("X = 1..n", &|_| true),
            ("ok(X)", &is_free),
            ("not ok(X), d(X)", &|x| !is_free(x)),
            ("d(X), not e(X, _)", &|x| self.after(x).is_empty()),
            ("e(X, _), X > 0, not e(X + 1, X)", &|x| {
                !self.after(x).is_empty() && !self.edges.contains(&(x + 1, x))
            }),
            ("d(X), #count { Y : e(X, Y), not b(Y) } > 0", &|x| {
                self.after(x).into_iter().any(is_free)
            }),
        ];
        let (text, test) = rng.choice(all).unwrap();
        (text, (1..=2).filter(|&x| test(x)).collect())
    }
}

/// The weight of a tuple, and for each way in which it counts, the atoms that must hold.
type Tuples = BTreeMap<Vec<i64>, (i64, Vec<Vec<String>>)>;

pub fn random(rng: &mut Rng) -> World {
    let mut world = World::default();
    world.bit("false");
    let edges = (0..rng.usize(2..6)).map(|_| (rng.i64(1..=2), rng.i64(1..=3))).collect();
    let banned = (1..=3).filter(|_| rng.u8(..3) == 0).collect();
    let data = Data { edges, banned, weights: [(); 4].map(|()| rng.i64(-3..=4)) };
    let start =
        ["#const n = 2.", "d(1..n).", "ok(X) :- d(X), not b(X).", "assume g.", "b(0). e(0, 0)."];
    world.statements.push(start.join(" "));
    world.instance(Kind::Assume, &["g"], NOTHING);

    let members = add_choices(&mut world, &data, rng);
    add_rules(&mut world, &data, rng);
    for _ in 0..rng.usize(1..4) {
        add_sum(&mut world, &data, &members, rng);
    }
    world.statements.extend(data.edges.iter().map(|(x, y)| format!("e({x}, {y}).")));
    world.statements.extend(data.banned.iter().map(|x| format!("b({x}).")));
    world.statements.extend((1..=3).map(|x| format!("weight({x}, {}).", data.weights[x])));
    world
}

/// Returns each `X` and `V` for which `c(X, V)` is a member of a choice.
fn add_choices(world: &mut World, data: &Data, rng: &mut Rng) -> Vec<(i64, i64)> {
    let ((body, values), by_edge, mut all) = (data.domain(rng), rng.bool(), Vec::new());
    let members = if by_edge { "c(X, V) : e(X, V)" } else { "c(X, 1..n)" };
    world.statements.push(format!("choose {members} :- {body}."));
    for x in values {
        let own = if by_edge { data.after(x) } else { vec![1, 2] };
        world.instance(
            Kind::Choose,
            &Vec::from_iter(own.iter().map(|v| format!("c({x},{v})"))),
            NOTHING,
        );
        all.extend(own.into_iter().map(|v| (x, v)));
    }
    let (body, values) = data.domain(rng);
    world.statements.push(format!("assume f(X) :- {body}."));
    values.iter().for_each(|x| world.instance(Kind::Assume, &[format!("f({x})")], NOTHING));
    if rng.bool() {
        let mut domains = std::iter::repeat_with(|| data.domain(rng));
        let (condition, values) = domains.find(|domain| !domain.0.contains("#count")).unwrap();
        world.statements.push(format!("choose m ; k(X) : {condition} :- g."));
        let members = values.iter().map(|x| format!("k({x})")).chain(["m".to_owned()]);
        world.instance(Kind::Choose, &Vec::from_iter(members), &["g"]);
    }
    all
}

fn add_rules(world: &mut World, data: &Data, rng: &mut Rng) {
    world.statements.push("p(V - 1) :- c(_, V), not b(V). p(X) :- f(X). p(2) :- k(_).".to_owned());
    for (x, v) in (1..=2).flat_map(|x| (1..=3).map(move |v| (x, v))) {
        if !data.banned.contains(&v) {
            world.instance(Kind::Rule, &[format!("p({})", v - 1)], &[format!("c({x},{v})")]);
        }
        world.instance(Kind::Rule, &[format!("p({x})")], &[format!("f({x})")]);
        world.instance(Kind::Rule, &["p(2)"], &[format!("k({x})")]);
    }
    if rng.bool() {
        let (used, dead) = (rng.i64(1..=3), rng.i64(1..=3));
        world.statements.push(format!("u(Y) : e(X, Y) :- f(X). w :- u({used}). :- u({dead}), g."));
        for x in 1..=2 {
            let cases = Vec::from_iter(data.after(x).iter().map(|y| format!("u({y})")));
            world.instance(Kind::Cases, &cases, &[format!("f({x})")]);
        }
        world.instance(Kind::Rule, &["w"], &[format!("u({used})")]);
        world.instance(Kind::Rule, &["false"], &[format!("u({dead})"), "g".to_owned()]);
    }
}

/// A sum, its tuples, and whether it has only members of the choice with a fixed body.
fn random_sum(data: &Data, members: &[(i64, i64)], rng: &mut Rng) -> (&'static str, Tuples, bool) {
    let (mut tuples, kind) = (Tuples::new(), rng.usize(..6));
    let mut add =
        |key, weight, atoms| tuples.entry(key).or_insert((weight, Vec::new())).1.push(atoms);
    for &(x, v) in members {
        let (atom, weight) = (format!("c({x},{v})"), data.weights[v as usize]);
        match kind {
            0 => add(vec![v], 1, vec![atom]),
            1 => add(vec![weight, x], weight, vec![atom]),
            2 if members.contains(&(x + 1, v)) => {
                add(vec![v], 2 * v, vec![atom, format!("c({},{v})", x + 1)])
            }
            3 => add(vec![x, v], 1, vec![atom]),
            _ => {}
        }
    }
    for x in 0..=2 {
        match kind {
            3 if x > 0 => add(vec![x, 1], 1, Vec::new()),
            4 => add(vec![x], 1, vec![format!("p({x})")]),
            5 => [("k", 2), ("f", x)]
                .into_iter()
                .for_each(|(p, w)| add(vec![w, x], w, vec![format!("{p}({x})")])),
            _ => {}
        }
    }
    let texts = [
        "#count { V : c(_, V) }",
        "#sum { W, Y : c(Y, V), weight(V, W) }",
        "#sum { 2 * V : c(Y, V), c(Y + 1, V) }",
        "#count { Y, V : c(Y, V) ; 1..n, 1 }",
        "#count { Y : p(Y) }",
        "#sum { 2, Y : k(Y) ; Y, Y : f(Y) }",
    ];
    (texts[kind], tuples, kind < 4)
}

/// Whether the least and the greatest value of a sum entail its relation to a limit.
type Entails = fn(i64, i64, i64) -> bool;

/// Each relation, and the position of its opposite. The first two need only a least value.
const RELATIONS: [(&str, Entails, usize); 6] = [
    ("#>=", |least, _, k| least >= k, 2),
    ("#>", |least, _, k| least > k, 3),
    ("#<", |_, most, k| most < k, 0),
    ("#=<", |_, most, k| most <= k, 1),
    ("#=", |least, most, k| least >= k && most <= k, 5),
    ("#\\=", |least, most, k| least > k || most < k, 4),
];

fn add_sum(world: &mut World, data: &Data, members: &[(i64, i64)], rng: &mut Rng) {
    let (sum, tuples, is_decided) = random_sum(data, members, rng);
    let (relation, entails, opposite) = RELATIONS[rng.usize(..if is_decided { 6 } else { 2 })];
    let (limit, is_head) = (rng.i64(0..=3), rng.bool());
    // A variable that is fixed changes nothing, but takes the constraint to the interval family.
    let (declaration, zero) =
        if opposite < 4 && rng.bool() { ("z in 0..0. ", " + z") } else { ("", "") };
    world.statements.push(match is_head {
        true => format!("{declaration}{sum} {} {limit}{zero} :- g.", RELATIONS[opposite].0),
        false => format!("{declaration}s :- {sum} {relation} {limit}{zero}."),
    });
    let mut masks = |atom: &String| {
        let own = members.iter().find(|(x, v)| *atom == format!("c({x},{v})"));
        let siblings =
            members.iter().filter(|other| own.is_some_and(|own| own.0 == other.0 && own != *other));
        (world.bit(atom), siblings.map(|(x, v)| world.bit(&format!("c({x},{v})"))).sum::<Atoms>())
    };
    let mut with_masks = |ways: Vec<Vec<String>>| {
        Vec::from_iter(ways.iter().map(|way| Vec::from_iter(way.iter().map(&mut masks))))
    };
    let tuples =
        Vec::from_iter(tuples.into_values().map(|(weight, ways)| (weight, with_masks(ways))));
    world.instance(
        Kind::Rule,
        &[if is_head { "false" } else { "s" }],
        &["g"][..usize::from(is_head)],
    );
    world.only_where(move |held| {
        let (mut least, mut most) = (0, 0);
        for (weight, ways) in &tuples {
            let counts = ways.iter().any(|way| way.iter().all(|atom| held & atom.0 != 0));
            let may_count = ways.iter().any(|way| way.iter().all(|atom| held & atom.1 == 0));
            let [surely, perhaps] = [counts, may_count].map(|does| weight * i64::from(does));
            least += if *weight > 0 { surely } else { perhaps };
            most += if *weight > 0 { perhaps } else { surely };
        }
        entails(least, most, limit)
    });
}
