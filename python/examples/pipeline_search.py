"""Finds the scikit-learn pipeline that misreads the fewest handwritten digits.

Usage: pipeline_search.py [STORE]

There are 108 pipelines, each validated on three folds. Three things keep the fits few. A stage is
fitted once for all the pipelines that share it. A pipeline is dropped as soon as its errors so far
exceed the total of the best. And a second run with the same store fits nothing.
"""

import functools
import sys
from typing import Any

from sklearn.base import clone
from sklearn.datasets import load_digits
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import SelectKBest, chi2
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import StratifiedKFold
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import MinMaxScaler, Normalizer, StandardScaler
from sklearn.svm import SVC

import suppose

FOLDS = 3
SCALERS = [StandardScaler(), MinMaxScaler(), Normalizer()]
REDUCERS = [
    *(PCA(size, svd_solver="full") for size in (8, 16, 32)),
    *(SelectKBest(chi2, k=size) for size in (8, 16, 32)),
]
MODELS = [
    GaussianNB(),
    LinearDiscriminantAnalysis(),
    RidgeClassifier(),
    KNeighborsClassifier(3),
    SVC(C=1),
    SVC(C=10),
]

#: The inputs and labels to train on, and those to test on.
Split = tuple[Any, Any, Any, Any]


def load_split(fold: int) -> Split:
    inputs, labels = load_digits(return_X_y=True)
    train, test = list(StratifiedKFold(FOLDS).split(inputs, labels))[fold]
    return inputs[train], labels[train], inputs[test], labels[test]


def transform(split: Split, stage: Any) -> Split:
    train, train_labels, test, test_labels = split
    fitted = clone(stage).fit(train, train_labels)
    return fitted.transform(train), train_labels, fitted.transform(test), test_labels


def count_errors(split: Split, model: Any, earlier: int = 0) -> int:
    train, train_labels, test, test_labels = split
    predicted = clone(model).fit(train, train_labels).predict(test)
    return earlier + int((predicted != test_labels).sum())


def is_invalid(scaler: Any, reducer: Any) -> bool:
    """The chi-squared test takes no negative inputs."""
    return isinstance(scaler, StandardScaler) and isinstance(reducer, SelectKBest)


def search(solver: suppose.Solver) -> tuple[list[Any], int]:
    """The stages of the best pipeline, and its errors."""
    scaler = solver.choose("scaler", SCALERS)
    reducer = solver.choose("reducer", REDUCERS)
    model = solver.choose("model", MODELS)
    solver.forbid(scaler, reducer)(is_invalid)

    # The errors on the first fold, on the first two, and so on. Each is a bound on the last.
    errors: list[suppose.Variable[int]] = []
    for fold in range(FOLDS):
        # The data is not stored, so what depends on it is keyed by its contents.
        split = solver.derive(stored=False)(functools.partial(load_split, fold))
        scaled = solver.derive(split, scaler, cost=1)(transform)
        reduced = solver.derive(scaled, reducer, cost=2)(transform)
        errors.append(solver.derive(reduced, model, *errors[-1:], cost=10)(count_errors))

    [best] = solver.best(errors[-1], bound=errors[:-1])
    return [best[scaler], best[reducer], best[model]], best[errors[-1]]


def main() -> None:
    solver = suppose.Solver(store=sys.argv[1] if sys.argv[1:] else None)
    stages, errors = search(solver)
    print(*stages, sep=" -> ")
    print(f"{errors} errors, after {solver.stats.calls - FOLDS} fits")


if __name__ == "__main__":
    main()
