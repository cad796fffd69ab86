use super::*;
use crate::FeatureModel;
use crate::formats::uvl::Symbol::{self, And, Equivalent, Implies, Not, Or};
use crate::ids::FeatureId;

const MODEL: &str = "namespace \"a b\".c\ninclude\n\tBoolean.group-cardinality\n
features // a comment
\tRoot {abstract, note \"x.y, }!\", list [1, -2.5, {a 'b'}],\n constraint A => \"B // b\"} \t
\t\tOr
\t\t\tA {abstract true, constraints [C, !D]}
\t\t\t\t[2..*]
\t\t\t\t\tC /* over\nlines */
\t\t\t\t\tBoolean D
\t\t[0..3]
\t\t\t\"B // b\"
constraints
\t!!A | C & D => A => C <=> D
\t !(A |\n C) & D";

#[test]
fn the_boolean_level_is_read() {
    let model = FeatureModel::parse(&source(MODEL)).unwrap();
    assert!(model.features().eq(["Root", "A", "C", "D", "B // b"]));
    let [root, a, c, d, b] = [0, 1, 2, 3, 4].map(FeatureId::new);
    let groups = model.groups.iter().map(|g| (g.parent, &g.members[..], g.cardinality(), g.line));
    assert!(groups.eq([
        (root, &[a][..], 1..=1, 8),
        (a, &[c, d], 2..=2, 10),
        (root, &[b], 0..=1, 14)
    ]));
    assert!(model.constraints().take(3).eq(["A => \"B // b\"", "C", "!D"]));
    assert!(model.constraints.iter().map(|constraint| constraint.line).eq([7, 9, 9, 17, 18]));
    let [a, c, d] = [a, c, d].map(Symbol::Feature);
    let expected = [a, Not, Not, c, d, And, Or, a, Implies, c, Implies, d, Equivalent];
    assert_eq!(model.constraints[3].postfix, expected);
    assert_eq!(model.constraints[4].postfix, [a, c, Or, Not, d, And]);
    assert_eq!(FeatureModel::parse(&source(&MODEL.replace('\t', "  "))).unwrap(), model);
    assert_robust(FeatureModel::parse, MODEL);
}

#[test]
fn bad_models_are_refused() {
    let cases = [
        ("imports\n a as b", 1, "imports are not"),
        ("features\n Integer A", 2, "typed features"),
        ("features\n A cardinality [1..2]", 2, "feature cardinalities"),
        ("features\n A\nconstraints\n A > 3", 4, "arithmetic"),
        ("features\n A\nconstraints\n sum(A) > 3", 4, "arithmetic"),
        ("features\n A\nconstraints\n A.price", 4, "attributes"),
        ("features\n Radio\nconstraints\n Raido", 4, "did you mean `Radio`"),
        ("features\n A\nconstraints\n A A", 4, "end of the line"),
        ("features\n A\nconstraints\n (A", 4, "`)`"),
        ("features\n A\n B", 3, "one root"),
        ("features\n A\n  optinal\n   B", 3, "did you mean `optional`"),
        ("features\n A\n  or\n   A", 4, "declared twice"),
        ("features\n A\n  or\n  or\n   B", 3, "no features"),
        ("features\n A\n  or\n     B\n    C", 5, "indentation"),
        ("features\n A\n  [2..1]\n   B", 3, "upper bound"),
        ("features\n A {b 1\n  or", 2, "not closed"),
        ("namespace A", 0, "no features"),
    ];
    assert_refused(FeatureModel::parse, &cases);
}

#[test]
fn deep_constraints_are_read_up_to_the_limit() {
    let nested = |depth| {
        let constraint = format!("{}A{}", "!(".repeat(depth), ")".repeat(depth));
        FeatureModel::parse(&source(&format!("features\n A\nconstraints\n {constraint}")))
    };
    assert_eq!(nested(200_000).unwrap().constraints[0].postfix.len(), 200_001);
    assert!(nested(1_000_001).unwrap_err().cause().contains("nest at most"));
}

#[test]
fn real_models_are_read() {
    for path in real_files("feature-models", ".uvl") {
        let model = FeatureModel::parse(&Source::open(&path).unwrap()).unwrap();
        let expected = expected(path.with_extension("uvl.expected.json")).unwrap();
        assert_eq!(expected["features"], model.features().len(), "{path:?}");
        assert_eq!(expected["constraints"], model.constraints().len(), "{path:?}");
        for name in expected["core"].as_array().unwrap() {
            assert!(model.features().any(|feature| name == feature), "{name}");
        }
    }
}
