use fastrand::Rng;
use serde_json::{Value, json};

use super::*;
use crate::Source;
use crate::formats::features::Symbol;
use crate::formats::tests::{assert_family, expected, real_files, source};
use crate::ids::FeatureId;
use crate::soft_clauses::tests::{brute_force, sorted};
use crate::testing::plain_and_stressed;

fn random_formula(random: &mut Rng, features: usize, depth: usize) -> String {
    let not = ["", "!"][random.usize(..2)];
    if depth == 0 || random.u8(..4) == 0 {
        return format!("{not}F{}", random.usize(..features));
    }
    let [a, b] = [0; 2].map(|_| random_formula(random, features, depth - 1));
    format!("{not}({a} {} {b})", ["|", "|", "&", "=>", "<=>"][random.usize(..5)])
}

fn random_model(random: &mut Rng) -> String {
    let (mut text, mut depth, features) = ("features\n F0\n".to_owned(), 0, random.usize(2..10));
    for feature in 1..features {
        if depth == 0 || random.u8(..3) == 0 {
            depth = random.usize(1..=depth + 1);
            let kinds = [
                "mandatory",
                "optional",
                "optional",
                "or",
                "alternative",
                "[2..*]",
                "[0..2]",
                "[2..3]",
            ];
            text += &format!("{}{}\n", " ".repeat(2 * depth), random.choice(kinds).unwrap());
        }
        text += &format!("{}F{feature}\n", " ".repeat(2 * depth + 1));
    }
    text += "constraints\n";
    for _ in 0..random.usize(1..3) {
        text +=
            &format!(" F{} => {}\n", random.usize(..features), random_formula(random, features, 3));
    }
    text
}

/// The lines whose demands a set of features breaks, by the language's definition.
fn broken_lines(model: &FeatureModel, product: u32) -> Vec<(usize, &'static str)> {
    let has = |feature: FeatureId| product >> feature.index() & 1 == 1;
    let mut broken = Vec::from_iter((!has(FeatureId::new(0))).then_some((2, "root")));
    for group in &model.groups {
        let is_mandatory = group.kind == crate::formats::features::GroupKind::Mandatory;
        for &child in &group.members {
            let line = model.features[child.index()].line as usize;
            broken.extend((has(child) && !has(group.parent)).then_some((line, "its parent")));
            broken.extend(
                (is_mandatory && has(group.parent) && !has(child)).then_some((line, "mandatory")),
            );
        }
        let count = group.members.iter().filter(|&&member| has(member)).count();
        if !is_mandatory && has(group.parent) && !group.cardinality().contains(&count) {
            broken.push((group.line as usize, ""));
        }
    }
    for constraint in &model.constraints {
        let mut stack = Vec::new();
        for symbol in &constraint.postfix {
            let mut pop = || -> bool { stack.pop().unwrap() };
            let value = match *symbol {
                Symbol::Feature(feature) => has(feature),
                Symbol::Not => !pop(),
                Symbol::And => pop() & pop(),
                Symbol::Or => pop() | pop(),
                Symbol::Implies => pop() | !pop(),
                Symbol::Equivalent => pop() ^ !pop(),
                Symbol::AtMostOne(count) => (0..count).filter(|_| pop()).count() <= 1,
            };
            stack.push(value);
        }
        broken.extend((stack == [false]).then_some((constraint.line as usize, "")));
    }
    broken
}

fn fits(product: u32, picks: &[Pick<'_>]) -> bool {
    picks.iter().all(|pick| (product >> pick.feature.id.index() & 1 == 1) == pick.is_on)
}

#[test]
fn random_sessions_agree_with_brute_force() {
    plain_and_stressed(|| {
        let mut random = Rng::with_seed(1);
        for _ in 0..300 {
            let text = random_model(&mut random);
            let model = FeatureModel::parse(&source(&text)).unwrap();
            let mut configurator = Configurator::new(&model);
            let all: Vec<_> =
                configurator.features().flat_map(|f| [f.pick(false), f.pick(true)]).collect();
            let broken: Vec<_> =
                (0..1 << model.features.len()).map(|p| broken_lines(&model, p)).collect();
            let subsets = || 0..broken.len() as u32;
            let products = || subsets().filter(|&product| broken[product as usize].is_empty());
            let exists = |picks: &[Pick<'_>]| products().any(|product| fits(product, picks));
            assert_eq!(configurator.is_void().unwrap(), !exists(&[]), "{text}");
            for _ in 0..10 {
                match random.choice(configurator.picks.clone()).filter(|_| random.u8(..5) < 2) {
                    Some(pick) => configurator.remove(pick),
                    None => configurator.add(*random.choice(&all).unwrap()),
                }
                let picks = Vec::from_iter(configurator.picks.clone());
                let is_forced =
                    |pick: &Pick<'_>| products().all(|p| !fits(p, &picks) || fits(p, &[*pick]));
                let forced =
                    exists(&picks).then(|| all.iter().copied().filter(is_forced).collect());
                assert_eq!(configurator.forced().unwrap(), forced, "{picks:?} in {text}");

                let wish = random.choice(&all).copied().filter(|_| random.bool());
                let expected =
                    brute_force(&picks, |kept| exists(&[kept, wish.as_slice()].concat()));
                let conflicts = sorted(configurator.conflicts(wish).unwrap());
                let repairs = sorted(configurator.repairs(wish).unwrap());
                assert_eq!([conflicts, repairs], expected, "{picks:?} for {wish:?} in {text}");

                let core = configurator.explain(&picks).unwrap();
                assert_eq!(core.is_none(), exists(&picks), "{picks:?} in {text}");
                let Some(core) = core else { continue };
                let allows = |kept: &[Requirement]| {
                    let is_kept = |&(line, words): &_| {
                        kept.iter().any(|c| c.line == line && c.text.contains(words))
                    };
                    subsets().any(|p| fits(p, &picks) && !broken[p as usize].iter().any(is_kept))
                };
                let is_needed = |at| allows(&[&core[..at], &core[at + 1..]].concat());
                assert!(
                    !allows(&core) && (0..core.len()).all(is_needed),
                    "{core:?} for {picks:?} in {text}"
                );
            }
        }
    });
}

/// A formula over `F0` to `F3` in FeatureIDE's XML, and its truth table with a bit for each product.
fn random_xml_formula(random: &mut Rng, depth: usize) -> (String, u16) {
    let table = |holds: &dyn Fn(usize) -> bool| (0..16).map(|p| u16::from(holds(p)) << p).sum();
    if depth == 0 || random.u8(..5) == 0 {
        let feature = random.usize(..4);
        return (format!("<var>F{feature}</var>"), table(&|product| product >> feature & 1 == 1));
    }
    let many = random.usize(1..5);
    let kinds =
        [("not", 1), ("imp", 2), ("eq", 2), ("conj", many), ("disj", many), ("atmost1", many)];
    let (tag, count) = random.choice(kinds).unwrap();
    let (texts, tables): (String, Vec<u16>) =
        (0..count).map(|_| random_xml_formula(random, depth - 1)).unzip();
    let holds = |product: usize| {
        let ones = tables.iter().filter(|&table| table >> product & 1 == 1).count();
        match tag {
            "not" => ones == 0,
            "imp" => ones != 1 || tables[1] >> product & 1 == 1,
            "eq" => ones != 1,
            "conj" => ones == count,
            "disj" => ones > 0,
            _ => ones <= 1,
        }
    };
    (format!("<{tag}>{texts}</{tag}>"), table(&holds))
}

#[test]
fn rules_in_xml_agree_with_their_truth_tables() {
    let features = String::from_iter((0..4).map(|at| format!("<feature name='F{at}'/>")));
    plain_and_stressed(|| {
        for mut random in (0..200).map(Rng::with_seed) {
            let (formula, table) = random_xml_formula(&mut random, 3);
            let text = format!(
                "<featureModel><struct><and name='R'>{features}</and></struct>
                <constraints><rule>{formula}</rule></constraints></featureModel>"
            );
            let model = FeatureModel::parse(&source(&text)).unwrap();
            let mut configurator = Configurator::new(&model);
            for product in 0..16 {
                let features = configurator.features().skip(1).zip(0..);
                let picks = Vec::from_iter(features.map(|(f, at)| f.pick(product >> at & 1 == 1)));
                picks.iter().for_each(|&pick| configurator.add(pick));
                let holds = table >> product & 1 == 1;
                assert_eq!(configurator.is_valid().unwrap(), holds, "{formula}");
                assert_eq!(configurator.explain(&picks).unwrap().is_none(), holds, "{formula}");
                picks.iter().for_each(|&pick| configurator.remove(pick));
            }
        }
    });
}

#[test]
fn cardinalities_count_exactly() {
    plain_and_stressed(|| {
        for members in 1..12 {
            for (min, max) in [(0, 1), (1, 1), (2, 2), (2, 5), (4, 9), (0, 0)] {
                let names: String = (0..members).map(|member| format!("   M{member}\n")).collect();
                let text = format!("features\n Root\n  [{min}..{max}]\n{names}");
                let model = FeatureModel::parse(&source(&text)).unwrap();
                let mut configurator = Configurator::new(&model);
                for on in (0..1u32 << members).step_by(1 + members) {
                    let features = configurator.features().skip(1);
                    configurator.picks =
                        features.map(|f| f.pick(on >> (f.id.index() - 1) & 1 == 1)).collect();
                    let is_allowed = (min..=max).contains(&on.count_ones());
                    assert_eq!(configurator.is_valid().unwrap(), is_allowed, "{on:b} in {text}");
                }
            }
        }
    });
}

#[test]
fn features_are_found_by_name_or_number() {
    let text = "c 1 Radio\nc 2 Twin\nc 3 Twin\nc 4 1\np cnf 5 1\n-1 2 0";
    let clauses = Clauses::parse(&source(text)).unwrap();
    let configurator = Configurator::from_clauses(&clauses);
    let find = |name| configurator.feature(name).map(Feature::number);
    assert_eq!(["Radio", "3", "1", "5"].map(find), [1, 3, 4, 5].map(Ok));
    for (name, words) in
        [("raido", "mean `Radio`"), ("Twin", "2 or 3"), ("6", "end at 5"), ("0", "end at 5")]
    {
        assert!(find(name).unwrap_err().to_string().contains(words), "{name}");
    }
}

/// The core features and the dead ones, each sorted.
fn core_and_dead<T: Ord>(
    configurator: &mut Configurator<'_>,
    show: fn(Feature<'_>) -> T,
) -> [Vec<T>; 2] {
    let forced = configurator.forced().unwrap().unwrap();
    [true, false].map(|is_on| {
        let features = forced.iter().filter(|pick| pick.is_on == is_on);
        BTreeSet::from_iter(features.map(|pick| show(pick.feature))).into_iter().collect()
    })
}

#[test]
fn real_trees_have_their_core_and_dead_features() {
    for path in real_files("feature-models", ".uvl") {
        let model = FeatureModel::parse(&Source::open(&path).unwrap()).unwrap();
        let expected = expected(path.with_extension("uvl.expected.json")).unwrap();
        let found = core_and_dead(&mut Configurator::new(&model), |feature| feature.to_string());
        assert_eq!(json!(found), json!([expected["core"], expected["dead"]]), "{path:?}");
    }
}

#[test]
fn real_selections_have_their_expected_answers() {
    for path in real_files("feature-models", ".dimacs") {
        let clauses = Clauses::parse(&Source::open(&path).unwrap()).unwrap();
        let expected = expected(path.with_extension("expected.json")).unwrap();
        let mut configurator = Configurator::from_clauses(&clauses);
        let found = core_and_dead(&mut configurator, |feature| feature.number());
        assert_eq!(json!(found), json!([expected["core"], expected["dead"]]), "{path:?}");

        let model = configurator.model;
        let pick = |literal: &Value| {
            let literal = literal.as_i64()?;
            Some(
                model
                    .feature(FeatureId::new(literal.unsigned_abs() as usize - 1))
                    .pick(literal > 0),
            )
        };
        let literals = |set: Vec<Pick<'_>>| {
            let literal = |p: &Pick<'_>| p.feature.number() as i64 * if p.is_on { 1 } else { -1 };
            set.iter().map(literal).collect::<Vec<_>>()
        };
        for selection in expected["selections"].as_array().unwrap() {
            configurator.picks =
                selection["picks"].as_array().unwrap().iter().filter_map(pick).collect();
            let (wish, what) = (pick(&selection["wish"]), format!("{path:?} {}", selection["id"]));
            let conflicts = sorted(configurator.conflicts(wish).unwrap());
            assert_family(conflicts.into_iter().map(literals), &selection["conflicts"], &what);
            let repairs = sorted(configurator.repairs(wish).unwrap());
            assert_family(repairs.into_iter().map(literals), &selection["repairs"], &what);
        }
    }
}

#[test]
fn a_cardinality_allows_just_the_numbers_in_its_range() {
    for mut random in (0..150).map(Rng::with_seed) {
        let members = random.usize(2..40);
        let (least, most) = (random.usize(..=members), random.usize(2..=members));
        let (least, most) = (least.min(most), least.max(most));
        let names: String = (0..members).map(|at| format!("   F{at}\n")).collect();
        let text = format!("features\n R\n  [{least}..{most}]\n{names}");
        let model = FeatureModel::parse(&Source::new("group.uvl", text)).unwrap();
        for count in 0..=members {
            let mut configurator = Configurator::new(&model);
            let mut features = Vec::from_iter(configurator.features().skip(1));
            random.shuffle(&mut features);
            features[..count].iter().for_each(|feature| configurator.add(feature.pick(true)));
            let forced = configurator.forced().unwrap().map(|forced| forced.len());
            let is_full = count == most || least == members;
            let expected = 1 + if is_full { members } else { count };
            assert_eq!(forced, (count <= most).then_some(expected));
            features[count..].iter().for_each(|feature| configurator.add(feature.pick(false)));
            assert_eq!(configurator.is_valid().unwrap(), (least..=most).contains(&count));
        }
    }
}
