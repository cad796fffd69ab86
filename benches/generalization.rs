//! Keeping the least generalization of 1,000 terms up to date, against recomputing it.

use std::hint::black_box;

use criterion::{BatchSize, Criterion};
use suppose::terms::{Bindings, Generalization, Term, generalize};

const TERMS: usize = 1_000;
const BINDINGS: usize = 100;

fn parse(text: String) -> Term {
    text.parse().expect("a term")
}

fn main() {
    let terms: Vec<Term> = (0..TERMS)
        .map(|i| parse(format!("p(X{i}, f(Y{}, c{}), g(h(X{i}), {i}))", i % 50, i % 7)))
        .collect();
    let bindings: Vec<(usize, Term, Term)> = (0..TERMS)
        .step_by(TERMS / BINDINGS)
        .map(|i| (i, parse(format!("X{i}")), parse(format!("k(Z{i}, a)"))))
        .collect();

    let incremental = |mut general: Generalization| {
        for (_, variable, value) in &bindings {
            general.bind(variable, value).expect("a new variable");
            black_box(general.term());
        }
        general
    };
    // The baseline is told which term changes, so it pays only for generalizing.
    let recomputed = |mut terms: Vec<Term>| {
        for (index, variable, value) in &bindings {
            let mut binding = Bindings::new();
            binding.insert(variable.clone(), value.clone());
            terms[*index] = binding.apply(&terms[*index]);
            black_box(generalize(&terms));
        }
        terms
    };
    let start = Generalization::new(terms.clone());
    assert_eq!(incremental(start.clone()).term(), generalize(&recomputed(terms.clone())));

    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group("generalization");
    group.bench_function("incremental", |bencher| {
        bencher.iter_batched(|| start.clone(), incremental, BatchSize::LargeInput);
    });
    group.bench_function("recomputed", |bencher| {
        bencher.iter_batched(|| terms.clone(), recomputed, BatchSize::LargeInput);
    });
    group.finish();
    criterion.final_summary();
}
