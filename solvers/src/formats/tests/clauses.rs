use super::*;
use crate::{ClauseFormat, Clauses};

#[test]
fn every_format_is_read() {
    for (text, groups, lines) in [
        ("c p gcnf\n p  cnf 3 3\n1 -2 0\n\n 1 -2\nc\n0 0\n%\n0\n", [1, 2, 3], [3, 5, 7]),
        ("P GCNF 3 3 2\n{2} 1 -2 0\n{0} 1 -2 0\n{2} 0", [2, 0, 2], [2, 3, 4]),
        ("p wcnf 3 3 9\n2 1 -2 0\n9 1 -2 0\n2 0", [1, 0, 2], [2, 3, 4]),
        ("c new style\n5 1 -2 0\nh 1 -2 0\n5 0", [1, 0, 2], [2, 3, 4]),
    ] {
        let clauses = Clauses::parse(&source(text)).unwrap();
        assert!(clauses.iter().eq([&[1, -2][..], &[1, -2], &[]]));
        assert!(clauses.clauses().map(|clause| clause.group).eq(groups));
        assert!(clauses.clauses().map(|clause| clause.line).eq(lines));
        assert_robust(Clauses::parse, text);
    }
    let bare = |format| Clauses::parse_as(&source("1 2 0"), format).unwrap();
    assert!(
        bare(ClauseFormat::Cnf).iter().eq([[1, 2]]) && bare(ClauseFormat::Wcnf).iter().eq([[2]])
    );
}

#[test]
fn comments_name_variables() {
    for (comments, expected) in [
        ("c 2$ _X1\nc 1 1,05 TB Crucial", [Some("1,05 TB Crucial"), Some("_X1")]),
        ("c 1 EPOLL bool\nc 2 PREFIX nonbool \"/a b\"", [Some("EPOLL"), Some("PREFIX")]),
        ("c 2 clauses follow\nc 7 beyond", [None, None]),
    ] {
        let clauses = Clauses::parse(&source(&format!("{comments}\np cnf 3 0"))).unwrap();
        assert_eq!([1, 2].map(|variable| clauses.name(variable)), expected);
        assert!(clauses.names.iter().all(|name| name.is_auxiliary == name.text.starts_with('_')));
    }
}

#[test]
fn names_that_repeat_the_header_stay_with_a_warning() {
    let parse = |header| Clauses::parse(&source(&format!("c 3 variables\nc 1 Clauses\n{header}")));
    let clauses = parse("p cnf 3 1\n1 0").unwrap();
    assert_eq!(clauses.name(3), Some("variables"));
    assert_warned(clauses.warnings(), &[(2, "name of variable 1"), (1, "name of variable 3")]);
    assert_warned(parse("p cnf 4 0").unwrap().warnings(), &[]);
}

#[test]
fn bad_clauses_are_refused() {
    let cases = [
        ("p cnf 2000000000 1\n1 0", 1, "limit is 10000000 variables"),
        ("h 99999999999999999999 0", 1, "limit is 10000000 variables"),
        ("p cnf 1 1\n2 0", 2, "only 1 variables"),
        ("p cnf 1 2\n1 0", 1, "there are 1"),
        ("p cnf 1 1\n1", 2, "end in 0"),
        ("h 1 c2 0\nh 2 0", 1, "found `c2`"),
        ("p cnf 1 1\n1x 0", 2, "found `1x`"),
        ("p cnf 1 1\n1 0\n%\n1 0", 4, "follows"),
        ("p gcnf 1 1 1\n{2} 1 0", 2, "only 1 groups"),
        ("p gcnf 1 1 1\n1 0", 2, "group"),
        ("o 1 0\np wcnf 1 0 9", 1, "`o` lines"),
        ("1 2 0", 1, "header"),
        ("", 0, "no header"),
    ];
    assert_refused(Clauses::parse, &cases);
}

#[test]
fn real_clause_sets_are_read() {
    let open = |path: &PathBuf| Clauses::parse(&Source::open(path).unwrap());
    let (paths, mut compared) = (real_files("mus", "cnf"), 0);
    for path in &paths {
        let clauses = open(path).unwrap();
        let all = expected(path.with_file_name("expected.json")).unwrap();
        // A file without recorded answers has only to be read.
        let Some(expected) = all.get(path.file_name().unwrap().to_str().unwrap()) else { continue };
        compared += 1;
        assert_eq!(expected["clauses"], clauses.iter().len(), "{path:?}");
        assert_eq!(expected["variables"], clauses.variable_count(), "{path:?}");
        assert_eq!(expected["soft"], clauses.group_count(), "{path:?}");
    }
    assert!(compared > 0 || paths.is_empty());
    for path in real_files("feature-models", ".dimacs") {
        let clauses = open(&path).unwrap();
        let expected = expected(path.with_extension("expected.json")).unwrap();
        assert_eq!(expected["clauses"], clauses.iter().len(), "{path:?}");
        assert_eq!(expected["variables"], clauses.names.len(), "{path:?}");
        assert!(clauses.names.iter().all(|name| !name.text.ends_with("bool")));
    }
    for path in real_files("iscas85/multi-observation", ".wcnf") {
        assert!(open(&path).unwrap_err().cause().contains("`o` lines"));
    }
}
