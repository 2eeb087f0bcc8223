"""The named differential evolutions, as combinations of parts."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from asktell_algorithms.core.interface import Entry
from asktell_algorithms.core.problem import Problem
from asktell_algorithms.de.composed import DifferentialEvolution
from asktell_algorithms.de.options import DeOptions, EvolutionOptions
from asktell_algorithms.de.srtde import Srtde


def _sized(rule: Callable[[int], float]) -> Callable[[DeOptions, Problem], DifferentialEvolution]:
    """A builder whose default population size follows from the dimension."""
    return lambda options, problem: DifferentialEvolution(options, problem, rule(problem.dimension))


_composed = partial(Entry, family="de", fidelity="published", options=DeOptions)
_jade_sized = _sized(lambda d: float(np.interp(d, (10, 30, 100), (30, 100, 400))))

_JADE: dict[str, Any] = {"mutation": "current-to-pbest/1", "control": "jade", "accept_ties": False}
SHADE: dict[str, Any] = {
    "mutation": "current-to-pbest/1",
    "control": "shade-2013",
    "p_best": 0.2,
    "p_best_rule": "random",
}
_JADE_SIZES = (
    "The population is 30 up to 10 parameters, 100 at 30 and 400 from 100 on, and linear between."
)
_REGROWTH = "When the budget is raised, uniform points refill the population to its scheduled size."
_CREDIT = "Credit is the gain times f(best)/f(trial), or the gain alone unless f(best) is positive."
_UNDER_ACOS = "Under ACoS, the scheme applies to the trials that ACoS leaves in the original axes."

ENTRIES: tuple[Entry, ...] = (
    _composed(
        name="de",
        summary="Differential evolution from parts: choose the mutation, crossover, parameter "
        "control, repair and more. By default the classic rand/1/bin with F = 0.5 and CR = 0.9.",
        source="Storn and Price 1997, doi:10.1023/A:1008202821328; "
        "Tanabe and Fukunaga 2020, doi:10.1109/TCYB.2019.2892735",
        build=_sized(lambda d: max(20, 5 * d)),
        interpretations=(
            "The population is 5 for each parameter and at least 20. Every DE's default size is "
            "lowered where its state would pass 5 million numbers.",
            "Every tuned setting of the study's Tables S.2 to S.26 can be given as options. Its "
            "r^N is `population_size` divided by the number of parameters, and its pools from a "
            "start to an end are written out in `f_values` and `cr_values`.",
            "The study names no bound repair; the default is midpoint, as in Tanabe's later code.",
            "The study restarts every control but `sinde` and `detvsf`; set `restart` to match it. "
            "The spread of a parameter is measured in the unit cube, for continuous ones only.",
            "`exp` and `sec` go on while the draw is below CR; the listings say 'until'.",
            "The second argument of a normal distribution is its standard deviation.",
            "pbest is one of the best round(pN), which equals ⌊pN⌋ at the study's sizes. Only a "
            "parent that was strictly beaten enters the archive.",
            "A population too small for a mutation's distinct members repeats some of them.",
            "Of several results for one parent that arrive together, the best competes and is "
            "learnt from. One whose slot has gone can displace the worst member, as imported "
            "points do; one from before a restart is left out.",
            "A failed trial never replaces its parent, and points are uniform until one succeeds.",
            "Schedules over generations (`detvsf`, `sinde`) follow the share of the budget used.",
            "`detvsf` and `swde` keep their F above 1; `sde` takes z − ⌊z⌋ of a negative value.",
            "`depd` uses F = 1 if exactly one extreme value is 0, and `f_min` if both are.",
            "`competitive` forgets its counts when a pair's probability falls to a fifth of an "
            "equal share, which is the study's 1/45 with nine pairs.",
            "`isade` tosses one coin for F and one for CR, where the listing tosses each twice.",
            "`sade` and `sansde` first adapt after one learning period, and keep their old "
            "values when there was no success.",
            "`slade` uses arithmetic means (S.12 and S.13).",
            "`dedps` rounds up when it halves its pool: 63, 32, 16, 8 and 4 pairs.",
            "For `rde` and `ide`, the base vector is the best member in best/*, the parent in "
            "current-to-* and otherwise r1. Under CSM it is that of the pool's first operator.",
            "`yade` gives the best member rank 1, though the supplement says 'descending': its "
            "indicator is 0 only when value and distance rise together. It starts both means at "
            "0.5, keeps them in [0, 1] and divides by 2N in S.9.",
        ),
    ),
    _composed(
        name="jade",
        summary="Moves towards the best few members and learns F and CR as it goes. A dependable "
        "first choice among the DEs.",
        source="Zhang and Sanderson 2009, doi:10.1109/TEVC.2009.2014613",
        build=_jade_sized,
        preset=_JADE,
        interpretations=(
            "This is the variant with the archive; `archive_rate` 0 gives the other.",
            _JADE_SIZES,
            "CSM keeps JADE's midpoint repair and strict selection. The program of Gong et al. "
            "(2015) corresponds to `repair` 'redraw' with `accept_ties`.",
        ),
    ),
    _composed(
        name="shade",
        summary="JADE with a history of successful F and CR in place of one mean, which is "
        "steadier on multimodal functions.",
        source="Tanabe and Fukunaga 2013",
        build=_sized(lambda _: 100),
        preset=SHADE,
        interpretations=("With fewer than 10 members, pbest is one of the best two.",),
    ),
    _composed(
        name="l-shade",
        summary="SHADE with a large population that shrinks over the budget. For budgets of "
        "thousands of evaluations for each parameter.",
        source="Tanabe and Fukunaga 2014, doi:10.1109/CEC.2014.6900380",
        build=_sized(lambda d: 18 * d),
        preset={
            "mutation": "current-to-pbest/1",
            "control": "l-shade",
            "p_best": 0.11,
            "archive_rate": 2.6,
            "final_population_size": 4,
        },
        interpretations=(
            "Six memory slots and an archive of 2.6N, as in the paper; release 1.0.1 of the "
            "authors' program corresponds to `memory_size` 5 and `archive_rate` 1.4.",
            "A terminal CR slot lasts until its next update, as in that program.",
            _REGROWTH,
        ),
    ),
    _composed(
        name="jso",
        summary="L-SHADE with F, CR and the pull towards the best scheduled over the budget. For "
        "large budgets.",
        source="Brest, Maučec and Bošković 2017",
        build=_sized(lambda d: 25 * math.log(max(d, 2)) * math.sqrt(max(d, 2))),
        preset={
            "mutation": "jso",
            "control": "jso",
            "p_best": 0.25,
            "p_best_rule": "falling",
            "final_population_size": 4,
        },
        interpretations=(
            "p falls linearly from 0.25 to 0.125; the published programs disagree.",
            "One parameter gets the population of two, since the formula gives 0.",
            "A terminal CR slot counts as 0 when it is next averaged.",
            _REGROWTH,
        ),
    ),
    Entry(
        name="l-srtde",
        family="de",
        summary="Sets F and its greed from the success rate, and breeds from both its newest and "
        "its best points. For large budgets.",
        source="Stanovov and Semenkin 2024",
        fidelity="published",
        options=EvolutionOptions,
        build=Srtde,
        preset={"repair": "redraw", "final_population_size": 4},
        interpretations=(
            "A success can be a donor at once, so a batch holds only trials that cannot depend on "
            "each other: about √N. More workers than that breed from slightly older points.",
            "Every success of a generation competes for the best set; the authors' program "
            "overlooks the last few when the population shrinks.",
            "CSM's second operator swaps the target with the rank-selected member.",
            _REGROWTH,
        ),
    ),
    _composed(
        name="jde",
        summary="rand/1/bin in which each member carries its own F and CR. Slow and thorough, and "
        "strong on separable functions.",
        source="Brest et al. 2006",
        build=_sized(lambda _: 100),
        preset={"control": "jde", "archive_rate": 0.0},
        interpretations=("Repair is midpoint and ties are accepted, as in the `de` entry.",),
    ),
    _composed(
        name="sade",
        summary="Learns which of four mutations works, and a crossover rate for each.",
        source="Qin, Huang and Suganthan 2009",
        build=_sized(lambda _: 50),
        preset={
            "mutation": "sade",
            "control": "sade-2009",
            "repair": "redraw",
            "archive_rate": 0.0,
        },
        interpretations=(
            "A strategy with no success in a learning period gets a uniform mean CR, as in "
            "the authors' program.",
            "Under CSM the four mutations share one mean CR.",
        ),
    ),
    _composed(
        name="code",
        summary="Tries three mutations for each parent, with F and CR from three fixed pairs, and "
        "keeps the best.",
        source="Wang, Cai and Zhang 2011",
        build=_sized(lambda _: 30),
        preset={"mutation": "code", "control": "code", "repair": "reflect", "archive_rate": 0.0},
        interpretations=(
            "As in the authors' program, rand/2 scales its first difference by a uniform number "
            "and current-to-rand/1 draws its members with replacement.",
            "Under CSM a parent's three candidates share one pair, and one of them is evaluated.",
        ),
    ),
    _composed(
        name="cobide",
        summary="Crosses over along the axes of its better half, with F and CR from two-peaked "
        "distributions. For parameters that interact.",
        source="Wang, Li, Huang and Li 2014",
        build=_sized(lambda _: 60),
        preset={
            "control": "cobide-2014",
            "eigen": "cobide",
            "repair": "reflect",
            "archive_rate": 0.0,
        },
        interpretations=(
            "As in the authors' program, one coin decides the axes for a whole generation, and a "
            "CR of 0 or less becomes 0.1.",
            "CSM chooses between the two crossovers of one mutant, which share their mask.",
            _UNDER_ACOS,
        ),
    ),
    _composed(
        name="ide",
        summary="Sets F, CR and the mutation from each member's rank: good members refine and "
        "poor ones explore.",
        source="Tang, Dong and Liu 2015",
        fidelity="reconstructed",
        build=_sized(lambda d: float(np.interp(d, (10, 30, 50), (50, 100, 200)))),
        preset={"mutation": "ide", "control": "ide", "repair": "redraw", "archive_rate": 0.0},
        interpretations=(
            "The mutation follows a later program by Bujok and Kolenovsky.",
            "Not checked against the paper: the population (50, 100 and 200 at 10, 30 and 50 "
            "parameters) and the second stage, which starts after W = 1000·D/N generations in a "
            "row with no success, or after generation 5W with at most 10 %.",
            "The share of superior members follows the share of the budget used.",
        ),
    ),
    _composed(
        name="pm-jade",
        summary="JADE that uses four mutations in proportion to their recent gains.",
        source="Gong, Fialho, Cai and Li 2011",
        build=_sized(lambda _: 100),
        preset={"mutation": "pm-jade", "control": "jade"},
        interpretations=(_CREDIT,),
    ),
    _composed(
        name="ap-jade",
        summary="JADE that mostly uses whichever of four mutations has lately gained most.",
        source="Gong, Fialho, Cai and Li 2011",
        build=_sized(lambda _: 100),
        preset={"mutation": "ap-jade", "control": "jade"},
        interpretations=(_CREDIT, "The probabilities stay equal until some trial has gained."),
    ),
    _composed(
        name="jade-eig",
        family="eigen",
        summary="JADE in which half the trials cross over along the population's axes. For "
        "parameters that interact.",
        source="Guo and Yang 2015",
        build=_jade_sized,
        preset={**_JADE, "eigen": "eig"},
        interpretations=(_JADE_SIZES, _UNDER_ACOS),
    ),
    _composed(
        name="cojade",
        family="eigen",
        summary="JADE with CoBiDE's crossover along the axes of the better half.",
        source="Wang, Li, Huang and Li 2014; Liu, Wang, Yang and Tang 2019",
        build=_jade_sized,
        preset={**_JADE, "eigen": "cobide"},
        interpretations=(
            "JADE's midpoint repair applies to the mutant and again after rotating back.",
            _JADE_SIZES,
            _UNDER_ACOS,
        ),
    ),
    _composed(
        name="cpi-jade",
        family="eigen",
        summary="JADE with two trials for each parent, one along axes accumulated from past "
        "generations.",
        source="Wang, Liu, Li, Li and Yen 2016",
        fidelity="reconstructed",
        build=_jade_sized,
        preset={**_JADE, "eigen": "cpi"},
        interpretations=(
            "Not checked against the paper: both trials share one mutant; weights fall with the "
            "logarithm of the rank; the learning rate is min(1, μ_eff/D²); the covariance starts "
            "as the identity and the mean as a uniform point.",
            "JADE learns from the better trial of each pair.",
            _JADE_SIZES,
            _UNDER_ACOS,
        ),
    ),
)
