//! Keeping the least generalization of 1,000 terms up to date, against recomputing it.

use std::hint::black_box;

use criterion::{BatchSize, Criterion};
use suppose::terms::{Bindings, Generalization, Term, generalize};

const TERMS: usize = 1_000;
const BINDINGS: usize = 50;

fn parse(text: String) -> Term {
    text.parse().expect("a term")
}

/// Binds variables that each occur in `sharing` of the terms.
fn compare(criterion: &mut Criterion, sharing: usize) {
    let variables = TERMS / sharing;
    let terms: Vec<Term> = (0..TERMS)
        .map(|i| parse(format!("p(X{0}, f(Y{i}, c{1}), g(h(X{0}), {i}))", i % variables, i % 7)))
        .collect();
    let bindings: Vec<(Term, Term)> = (0..BINDINGS.min(variables))
        .map(|i| (parse(format!("X{i}")), parse(format!("k(Z{i}, a)"))))
        .collect();

    let incremental = |mut general: Generalization| {
        for (variable, value) in &bindings {
            general.bind(variable, value).expect("a new variable");
            black_box(general.term());
        }
        general
    };
    // The baseline is told which terms change, so it does not pay for finding them.
    let recomputed = |mut terms: Vec<Term>| {
        for (first, (variable, value)) in bindings.iter().enumerate() {
            let mut binding = Bindings::new();
            binding.insert(variable.clone(), value.clone());
            for term in terms[first..].iter_mut().step_by(variables) {
                *term = binding.apply(term);
            }
            black_box(generalize(&terms));
        }
        terms
    };
    let start = Generalization::new(terms.clone());
    assert_eq!(incremental(start.clone()).term(), generalize(&recomputed(terms.clone())));

    let mut group = criterion.benchmark_group(format!("generalization/variable in {sharing}"));
    group.bench_function("incremental", |bencher| {
        bencher.iter_batched(|| start.clone(), incremental, BatchSize::LargeInput);
    });
    group.bench_function("recomputed", |bencher| {
        bencher.iter_batched(|| terms.clone(), recomputed, BatchSize::LargeInput);
    });
    group.finish();
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    for sharing in [1, 20, 200, TERMS] {
        compare(&mut criterion, sharing);
    }
    criterion.final_summary();
}
