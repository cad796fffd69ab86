use std::fmt::Debug;

use fastrand::Rng;

use super::*;
use crate::formats::tests::{assert_family, expected, real_files, source};
use crate::testing::plain_and_stressed;
use crate::{Program, Source};

pub(crate) fn sorted<T: Clone + Ord>(sets: NamedSets<'_, T>) -> Vec<Vec<T>> {
    let mut sets: Vec<_> = sets.map(Result::unwrap).collect();
    sets.sort();
    sets
}

/// The conflicts and the repairs among `members`, by trying every subset.
pub(crate) fn brute_force<T: Copy + Ord + Debug>(
    members: &[T],
    can_hold: impl Fn(&[T]) -> bool,
) -> [Vec<Vec<T>>; 2] {
    let bits = |set: usize| (0..members.len()).filter(move |bit| set >> bit & 1 == 1);
    let subset = |set| bits(set).map(|bit| members[bit]).collect::<Vec<_>>();
    let all = (1 << members.len()) - 1;
    let holds: Vec<bool> = (0..=all).map(|set| can_hold(&subset(set))).collect();
    let tests: [&dyn Fn(usize) -> bool; 2] = [&|set| !holds[set], &|set| holds[all ^ set]];
    tests.map(|test| {
        let minimal = (0..=all).filter(|&set| test(set) && !bits(set).any(|b| test(set ^ 1 << b)));
        let mut sets: Vec<_> = minimal.map(subset).collect();
        sets.sort();
        sets
    })
}

/// The same problem as a rule file, for four variables and seven groups.
fn as_rules(clauses: &Clauses) -> String {
    let mut rules = "g0. v(1). v(2). v(3). v(4). choose no(V) ; yes(V) :- v(V).\n".to_owned();
    rules.extend((1..8).map(|group| format!("assume g({group}).\n")));
    for clause in clauses.clauses() {
        rules +=
            &if clause.group == 0 { ":- g0".into() } else { format!(":- g({})", clause.group) };
        let opposite = |&l: &i32| format!(", {}({})", if l > 0 { "no" } else { "yes" }, l.abs());
        rules.extend(clause.literals.iter().map(opposite).chain([".\n".into()]));
    }
    rules
}

#[test]
fn random_groups_agree_with_brute_force() {
    plain_and_stressed(|| {
        let mut random = Rng::with_seed(1);
        for _ in 0..500 {
            let mut text = String::new();
            for _ in 0..random.usize(1..14) {
                text += &format!("{{{}}}", random.usize(0..8));
                for _ in 0..random.usize(1..80).div_ceil(30) - usize::from(random.u8(..20) == 0) {
                    text += &format!(" {}", random.i32(1..5) * [1, -1][random.usize(..2)]);
                }
                text += " 0\n";
            }
            let clauses = Clauses::parse(&source(&text)).unwrap();
            let can_hold = |groups: &[u32]| {
                let kept =
                    || clauses.clauses().filter(|c| c.group == 0 || groups.contains(&c.group));
                let is_true = |values: i32, literal: i32| {
                    (values >> (literal.abs() - 1) & 1 == 1) == (literal > 0)
                };
                (0..16).any(|values| kept().all(|c| c.literals.iter().any(|&l| is_true(values, l))))
            };
            let max_size = random.bool().then(|| random.usize(..4));
            let mut expected = brute_force(&[1, 2, 3, 4, 5, 6, 7], can_hold);
            for sets in &mut expected {
                sets.retain(|set| max_size.is_none_or(|size| set.len() <= size));
            }
            let mut soft = SoftClauses::new(&clauses, Budget::new()).unwrap();
            let found = [sorted(soft.conflicts(max_size)), sorted(soft.repairs(max_size))];
            assert_eq!(found, expected, "{text} up to {max_size:?}");
            assert_eq!(
                soft.conflicts(max_size).total().unwrap(),
                expected[0].len() as u64,
                "{text}"
            );

            let mut program = Program::load(source(&as_rules(&clauses))).unwrap();
            let names = |set: &Vec<u32>| set.iter().map(|group| format!("g({group})")).collect();
            let expected = expected.map(|sets| sets.iter().map(names).collect::<Vec<Vec<_>>>());
            let conflicts = sorted(program.conflicts(max_size, &Budget::new()).unwrap());
            let repairs = sorted(program.repairs(max_size, &Budget::new()).unwrap());
            assert_eq!([conflicts, repairs], expected, "{text} as rules, up to {max_size:?}");
        }
    });
}

#[test]
fn independent_conflicts_are_found_though_their_repairs_multiply() {
    // Each of 30 variables is wanted twice and refused once, by way of a variable that all share.
    let wishes: String =
        (2..32).map(|v| format!("1 -1 {v} 0\n1 -1 {v} 0\n1 -1 -{v} 0\n")).collect();
    let clauses = Clauses::parse(&source(&format!("h 1 0\n{wishes}"))).unwrap();
    let mut soft = SoftClauses::new(&clauses, Budget::new()).unwrap();
    let expected = (1..=30).flat_map(|v| [vec![3 * v - 2, 3 * v], vec![3 * v - 1, 3 * v]]);
    assert_eq!(sorted(soft.conflicts(None)), Vec::from_iter(expected));
    assert_eq!(soft.conflicts(None).total().unwrap(), 60);
}

#[test]
fn real_clause_sets_have_their_expected_answers() {
    for path in real_files("mus", "cnf") {
        let name = path.file_name().unwrap().to_str().unwrap();
        let expected = &expected(path.with_file_name("expected.json")).unwrap()[name];
        let clauses = Clauses::parse(&Source::open(&path).unwrap()).unwrap();
        let mut soft = SoftClauses::new(&clauses, Budget::new()).unwrap();
        if expected["mcs"]["count"].is_number() {
            assert_family(sorted(soft.repairs(None)), &expected["mcs"], name);
        }
        if expected["mus"]["count"].is_number() {
            assert_family(sorted(soft.conflicts(None)), &expected["mus"], name);
        }
        if expected["mus_count"].is_number() {
            // The JSON reader would round the count.
            let text = std::fs::read_to_string(path.with_file_name("expected.json")).unwrap();
            let entry = text.split_once(name).unwrap().1.split_once("\"mus_count\": ").unwrap().1;
            let digits: String = entry.chars().take_while(char::is_ascii_digit).collect();
            assert_eq!(soft.conflicts(None).total().unwrap().to_string(), digits, "{name}");
        }
    }
}

#[test]
fn a_long_chain_takes_few_searches() {
    let length = 20_000;
    let links = String::from_iter((1..length).map(|i| format!("-{i} {} 0\n", i + 1)));
    let text = format!("p cnf {length} {}\n1 0\n{links}-{length} 0\n1 2 0", length + 2);
    let mut soft =
        SoftClauses::new(&Clauses::parse(&source(&text)).unwrap(), Budget::new()).unwrap();
    let second = Vec::from_iter(2..=length + 2);
    assert_eq!(sorted(soft.conflicts(None)), [Vec::from_iter(1..=length + 1), second]);
    for (max_size, count) in [(None, length + 1), (Some(1), length)] {
        let mut repairs = soft.repairs(max_size);
        assert_eq!(repairs.total().unwrap(), u64::from(count));
        assert!(repairs.stats().choices < 100 * u64::from(length), "{:?}", repairs.stats());
    }
}
