//! Checks a proof against the program's text. It shares nothing with the engine.

use suppose::{Network, Proof, Reason};

use super::program::{Effect, FALSE, Program, VALUES, atom_of, mask};

pub fn check(proof: &Proof, goal: usize, given: u32, program: &Program, network: &Network) {
    let steps = proof.steps();
    let atom = |at: usize| atom_of(steps[at].node(), network);
    // For each step, the supposed atoms that it rests on.
    let mut open: Vec<u32> = Vec::new();
    for (at, step) in steps.iter().enumerate() {
        assert!(step.from().iter().all(|&earlier| earlier < at), "circular: {proof:?}");
        let is_used = steps.iter().any(|later| later.from().contains(&at));
        assert!(is_used || at + 1 == steps.len(), "idle step in {proof:?}");
        let needs = &step.from()[..step.from().len() - step.cases().len()];
        let from = mask(needs.iter().map(|&earlier| atom(earlier)));
        let mut rests_on = needs.iter().fold(0, |all, &earlier| all | open[earlier]);
        let line = step.line().or(step.rule().parse().ok());
        let cited = line.map(|line| &program.statements[line as usize - 1]);
        let effect = cited.filter(|s| mask(s.body.clone()) & !from == 0).map(|s| &s.effect);
        let are_rivals = |members: u32| atom(at) == FALSE && (from & members).count_ones() > 1;
        let is_valid = match (step.reason(), effect) {
            (Reason::Supposed, _) => {
                rests_on |= 1 << atom(at);
                true
            }
            (Reason::Premise | Reason::Derived, Some(Effect::Derive(head))) => *head == atom(at),
            (Reason::Derived, Some(Effect::Choose(members))) => are_rivals(mask(members.clone())),
            (Reason::Derived, None) if cited.is_none() => {
                let is_var = |class: usize| program.exclusive >> class & 1 == 1;
                let mut choices = program.statements.iter().filter_map(|s| match &s.effect {
                    Effect::Choose(members)
                        if program.closure(0, from) & mask(s.body.clone())
                            == mask(s.body.clone()) =>
                    {
                        Some(members)
                    }
                    _ => None,
                });
                (0..4).any(|class| is_var(class) && are_rivals(7 << (class * VALUES)))
                    || choices.any(|members| are_rivals(mask(members.clone())))
            }
            (Reason::Assumed, Some(Effect::Assume(assumed))) => {
                *assumed == atom(at) && given >> assumed & 1 == 1
            }
            (Reason::Assumed, Some(Effect::Choose(members))) => {
                members.contains(&atom(at)) && given >> atom(at) & 1 == 1
            }
            (Reason::Cases, Some(effect)) => {
                let supposed = step.cases().iter().map(|case| {
                    let atoms: Vec<_> =
                        case.supposed().iter().map(|&n| atom_of(n, network)).collect();
                    assert!([atom(at), FALSE].contains(&atom(case.conclusion())), "{proof:?}");
                    rests_on |= open[case.conclusion()] & !mask(atoms.clone());
                    atoms
                });
                let supposed: Vec<_> = supposed.collect();
                *effect == Effect::Choose(supposed.concat()) || *effect == Effect::Either(supposed)
            }
            _ => false,
        };
        assert!(is_valid, "step {at} of {proof:?} in {program:?}");
        open.push(rests_on);
    }
    assert_eq!((atom(steps.len() - 1), open[steps.len() - 1]), (goal, 0), "{proof:?}");
}
