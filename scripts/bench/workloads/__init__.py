"""The comparisons. Each function measures one group, checks the answers, and yields its rows."""

from bench.workloads import closures, conflicts, diagnosis, optima, python, reasons, risk, searching

#: The groups of each table, by the table's mark in docs/benchmarks.md.
TABLES = {
    "costly": [python.pipeline_search, python.dask],
    "diagnosis": [
        diagnosis.diagnosis_listed,
        diagnosis.diagnosis_counted,
        diagnosis.troubleshooting,
    ],
    "conflicts": [conflicts.clause_sets, conflicts.many_repairs, conflicts.packages],
    "reasons": [reasons.labels, reasons.grid_paths, reasons.dependencies],
    "risk": [risk.reliability, risk.fault_trees],
    "searching": [searching.puzzles, searching.searches, searching.models],
    "optima": [optima.best_solutions, optima.packages_by_cost],
    "rules": [
        closures.rule_runs,
        closures.rule_files,
        closures.closures,
        python.python_rules,
        python.python_files,
    ],
}

#: The Rust benchmarks that print their own tables, and the marks of those.
PRINTED = {
    "strategies": ["first-solution", "all-solutions"],
    "calls": ["set-tests", "eight-workers"],
}
