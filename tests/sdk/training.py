"""A function for other processes, which import this module and nothing heavy."""


def train(point, trial):
    for step in range(1, 10):
        if trial.report(step, trial.id):
            return -1
    return trial.id
