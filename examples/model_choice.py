"""Choose a classifier together with its own settings: `python examples/model_choice.py`.

A parameter with `when` is active only under some values of another, and is otherwise absent from
the function's dict. It needs `pip install scikit-learn`.
"""

from typing import Any

from sklearn.datasets import load_wine
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

import asktell

MODELS = {"svm": SVC, "neighbours": KNeighborsClassifier, "tree": DecisionTreeClassifier}
SPACE = {
    "model": {"choices": list(MODELS)},
    "C": {"low": 0.01, "high": 100, "log": True, "when": {"model": ["svm"]}},
    "kernel": {"choices": ["rbf", "poly"], "when": {"model": ["svm"]}},
    "degree": {"type": "int", "low": 1, "high": 4, "when": {"kernel": ["poly"]}},
    "n_neighbors": {"type": "int", "low": 1, "high": 30, "when": {"model": ["neighbours"]}},
    "max_depth": {"type": "int", "low": 1, "high": 8, "when": {"model": ["tree"]}},
}
FEATURES, LABELS = load_wine(return_X_y=True)


def accuracy(params: dict[str, Any]) -> float:
    settings = {name: value for name, value in params.items() if name != "model"}
    pipeline = make_pipeline(StandardScaler(), MODELS[params["model"]](**settings))
    return cross_val_score(pipeline, FEATURES, LABELS, cv=3).mean()


def main() -> None:
    best = asktell.maximize(accuracy, space=SPACE, budget=25, seed=1).best
    print(f"{best.params}  accuracy {best.value:.3f}")


if __name__ == "__main__":
    main()
