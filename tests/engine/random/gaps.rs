//! `why_not` against forward chaining.

use super::cases::for_programs;
use super::program::{Dice, FALSE, Loaded, Program, atom_of};

#[test]
fn gaps_are_real_and_no_way_is_missed() {
    let mut explained = 0;
    for_programs(300, Program::random, |program, mut dice: Dice| {
        let mut loaded = Loaded::new(&program);
        let nodes = Vec::from_iter((0..FALSE).map(|atom| loaded.node(atom)));
        let given = loaded.assumable() & dice.subset(!0, 3);
        let (list, held) = (loaded.assumptions(given), program.closure(given, 0));
        for (atom, &node) in nodes.iter().enumerate() {
            let gaps = loaded.solver.query().given(list.clone()).why_not(node).unwrap();
            assert_eq!(gaps.is_none(), program.holds(atom, given, false), "{atom}");
            let Some(gaps) = gaps.filter(|_| !program.holds(FALSE, given, false)) else { continue };
            let can_hold = !program.label(atom, 0, !0, false).is_empty();
            assert!(!can_hold || gaps.first().is_some_and(|gap| gap.node() == node), "{atom}");
            let holds = |node| {
                nodes.contains(&node) && held >> atom_of(node, loaded.solver.network()) & 1 == 1
            };
            for gap in &gaps {
                assert!(!gap.lacks().is_empty() || gap.assumption().is_some());
                assert!(!holds(gap.node()) && !gap.lacks().iter().any(|&lack| holds(lack)));
                assert!(gap.assumption().is_none_or(|one| !list.contains(&one)));
                assert!(gap.rival().is_none_or(|rival| holds(rival) || !nodes.contains(&rival)));
                explained += 1;
            }
        }
    });
    assert!(explained > 300, "{explained}");
}
