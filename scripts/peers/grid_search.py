"""The search of python/examples/pipeline_search.py, by suppose or by Optuna's grid sampler.

Usage: grid_search.py suppose | optuna [memory] [pruning]

`memory` caches the transforming stages with joblib.Memory, as scikit-learn's Pipeline does.
`pruning` drops a trial whose errors so far reach those of the best, which loses no optimum.
"""

import json
import runpy
import sys
import tempfile
from pathlib import Path
from time import process_time
from typing import Any

import joblib
import optuna

import suppose

EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "python/examples/pipeline_search.py"))
SPACE = {name: EXAMPLE[name] for name in ("SCALERS", "REDUCERS", "MODELS")}
fits = 0


def transform(split: Any, stage: Any) -> Any:
    global fits
    fits += 1
    return EXAMPLE["transform"](split, stage)


def by_optuna(cache: str | None, prunes: bool) -> tuple[list[Any], float]:
    cached = joblib.Memory(cache, verbose=0).cache(transform)
    splits = [EXAMPLE["load_split"](fold) for fold in range(EXAMPLE["FOLDS"])]
    grid = {name: range(len(stages)) for name, stages in SPACE.items()}
    totals = [float("inf")]

    def objective(trial: optuna.Trial) -> float:
        global fits
        scaler, reducer, model = (
            SPACE[name][trial.suggest_categorical(name, list(grid[name]))] for name in SPACE
        )
        if EXAMPLE["is_invalid"](scaler, reducer):
            raise optuna.TrialPruned
        errors = 0
        for split in splits:
            if prunes and errors >= min(totals):
                raise optuna.TrialPruned
            errors = EXAMPLE["count_errors"](cached(cached(split, scaler), reducer), model, errors)
            fits += 1
        totals.append(errors)
        return errors

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(sampler=optuna.samplers.GridSampler(grid, seed=0))
    study.optimize(objective)
    return [SPACE[name][study.best_params[name]] for name in SPACE], study.best_value


def main() -> None:
    global fits
    start = process_time()
    if sys.argv[1] == "suppose":
        solver = suppose.Solver()
        stages, errors = EXAMPLE["search"](solver)
        fits = solver.stats.calls - EXAMPLE["FOLDS"]
    else:
        with tempfile.TemporaryDirectory() as cache:
            stages, errors = by_optuna(
                cache if "memory" in sys.argv else None, "pruning" in sys.argv
            )
    answer = {"best": list(map(str, stages)), "errors": errors, "fits": fits}
    print(json.dumps({**answer, "seconds": process_time() - start}))


if __name__ == "__main__":
    main()
