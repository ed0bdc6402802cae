"""What classification.csv says, in words. ``rows`` are those of one pair of classes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cophase._base import joined
from cophase.study._analyses import _words as words
from cophase.study._analyses._classifying import BOTH, COVARIATES, NETWORKS, POWER

if TYPE_CHECKING:
    import pandas as pd

    from cophase.study._cohort.comparisons import Comparison

_CEILING = 0.95  # an AUC of power above which hardly any gain could be shown
_BELOW_CHANCE = 0.45


def who(tests: Comparison, rows: pd.DataFrame) -> str:
    pair = f"{rows['group'].iloc[0]} from {rows['reference'].iloc[0]}"
    if tests.of_changes:
        return f"{pair} by the change {tests.change}"
    return pair if tests.people is None else f"{tests.factor} {pair}"


def sentence(tests: Comparison, rows: pd.DataFrame, alpha: float) -> str:
    each, whom = rows.set_index("features"), who(tests, rows)
    auc, tells, both = each["auc"].map(words.effect), each["p_fwe"] < alpha, each.loc[BOTH]
    gain = f"gain {words.effect(both['gain'])}, 95% interval {words.interval(both, 'gain')}"
    if tells[BOTH] and both["gain_low"] > 0:
        return (
            f"Networks add to power in telling {whom}: the AUC rises from {auc[POWER]} to "
            f"{auc[BOTH]} ({gain})."
        )
    if tells[POWER]:
        return (
            f"Power tells {whom} with an AUC of {auc[POWER]}, and networks add nothing that can "
            f"be shown ({gain})."
        )
    if tells[NETWORKS] or tells[BOTH]:
        best, name = (NETWORKS, "Networks") if tells[NETWORKS] else (BOTH, "Power and networks")
        return (
            f"{name} tell {whom} with an AUC of {auc[best]}, but it is uncertain whether that is "
            f"more than the {auc[POWER]} of power alone ({gain})."
        )
    first, second = (
        f"{auc[name]} [{words.interval(each.loc[name], 'auc')}]" for name in (POWER, NETWORKS)
    )
    return (
        f"Neither power nor networks are shown to tell {whom} better than chance (AUC {first} and "
        f"{second})."
    )


def details(tests: Comparison, rows: pd.DataFrame) -> list[str]:
    each, whom = rows.set_index("features"), who(tests, rows)
    accuracy = each["balanced_accuracy"]
    said = [
        f"In telling {whom}, the balanced accuracy is {accuracy[POWER]:.0%} with power, "
        f"{accuracy[NETWORKS]:.0%} with networks and {accuracy[BOTH]:.0%} with both. Always naming "
        f"the larger class is right for {each.loc[BOTH, 'majority']:.0%}, with a balanced "
        "accuracy of 50%."
    ]
    if each.loc[POWER, "auc"] >= _CEILING:
        said.append(f"Power tells {whom} so well that networks have little room to add to it.")
    if each.loc[POWER, "auc"] < _BELOW_CHANCE:
        said.append(
            f"The AUC of power in telling {whom} lies below 0.5, as chance often has it in a small "
            "study. That says nothing, and makes the gains too high."
        )
    return said


def cautions(tests: Comparison, rows: pd.DataFrame, alpha: float) -> list[str]:
    return [
        f"The covariates alone ({joined(tests.covariates)}) tell {who(tests, rows)} with an AUC of "
        f"{words.effect(row['auc'])}, so power and networks may only reflect them."
        for _, row in rows[(rows["features"] == COVARIATES) & (rows["p"] < alpha)].iterrows()
    ]
