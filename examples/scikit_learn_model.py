"""Tune a scikit-learn classifier: `python examples/scikit_learn_model.py`.

It searches a support vector machine's settings by cross-validation on the bundled breast cancer
data, then scores the winner on samples that the search never saw. It needs
`pip install scikit-learn`.
"""

from local_service import connect
from sklearn.datasets import load_breast_cancer
from sklearn.model_selection import cross_val_score, train_test_split
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

SPACE = [
    {"name": "C", "low": 1e-2, "high": 1e2, "log": True},
    {"name": "gamma", "low": 1e-4, "high": 1, "log": True},
    {"name": "kernel", "choices": ["rbf", "sigmoid"]},
    {"name": "class_weight", "choices": [None, "balanced"]},
]


def model(params: dict) -> Pipeline:
    return make_pipeline(StandardScaler(), SVC(**params))


def main() -> None:
    samples, labels = load_breast_cancer(return_X_y=True)
    train, test, train_labels, test_labels = train_test_split(samples, labels, random_state=0)

    def accuracy(params: dict) -> float:
        return cross_val_score(model(params), train, train_labels, cv=3).mean()

    with connect() as client:
        session = client.create_session(space=SPACE, budget=30, direction="maximize", seed=1)
        best = session.optimize(accuracy, workers=2)

    held_out = model(best.params).fit(train, train_labels).score(test, test_labels)
    print(best.params)
    print(f"accuracy: cross-validated {best.value:.3f}, held out {held_out:.3f}")


if __name__ == "__main__":
    main()
