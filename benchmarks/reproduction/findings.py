"""What was found on looking into the figures that depart from the papers'."""

UNEXPLAINED = "**Not reproduced.**"

_SLOW_BASIS = (
    "Not reproduced with the printed learning rate, but reproduced with "
    "[three times that](#the-learning-rate)."
)

_FINDINGS: dict[tuple[str, str, int], str] = {
    ("classic", "csm-jade", 7): (
        f"{UNEXPLAINED} Ours is faster, also with the repair and the tie rule of the authors' "
        "program, and with the printed p of 0.1. With the exponent i in place of the printed "
        "i + 1, `csm-jade` takes 8,200 evaluations and `jade` 11,900."
    ),
    ("classic", "csm-jade", 18): (
        "The cell rests on one run. Of 25 runs, 2 got there, in 66,500 evaluations on average. "
        "That is the paper's rate, and within 30 % of its figure."
    ),
    ("classic", "jade", 26): (
        f"{UNEXPLAINED} Our runs end between 5e-7 and 9e-5. Without its archive JADE mostly gets "
        "there, and it also matches the paper's column on f3 and f8, so that column may be of the "
        "variant with no archive. The authors' repair and tie rule do not close the gap."
    ),
    ("cec2013", "cobide", 22): (
        f"{UNEXPLAINED} Ours is slower, not stuck: the two worst runs fall from about 830 to 320 "
        "in another 120,000 evaluations."
    ),
    ("cec2014", "acos-jade", 17): _SLOW_BASIS,
    ("cec2014", "acos-jade", 18): _SLOW_BASIS,
    ("cec2014", "acos-sade", 7): (
        f"{UNEXPLAINED} Three runs reach 0 and two end in a local minimum at 0.00986. A faster "
        "learning rate does not help."
    ),
    ("cec2014", "acos-sade", 20): f"{UNEXPLAINED} A faster learning rate does not help.",
    ("cec2014", "acos-pso-w", 2): (
        f"{UNEXPLAINED} One run ends at 1.4e9 with a parameter held at its bound. The others end "
        "between 0.07 and 34,500."
    ),
    ("cec2014", "acos-pso-cf", 1): (
        "Within the paper's scatter: its standard deviation is 2,620, and our runs lie between "
        "426 and 6,570."
    ),
}


def explained(suite: str, algorithm: str, function: int) -> str:
    return _FINDINGS.get((suite, algorithm, function), UNEXPLAINED)
