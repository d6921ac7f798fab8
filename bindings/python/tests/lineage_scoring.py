"""Scores of the ends, fates and order that a method finds in a case of lineage_cases.py."""

import numpy as np
import pandas as pd
from scipy.stats import spearmanr


def score(case, terminal, fates, time):
    """Return the four scores, each at most 1.

    terminal has each cell's terminal state or NaN, fates a column for each state, and time a
    number for each cell.

    ends   F1 of the states against the true ends. A second state on one end is a false one.
    exact  whether there is one state on every end, and no other
    fate   the chance that a committed cell is given its own end, averaged over the ends
    order  the rank correlation of time with the truth
    """
    found = matches(case, terminal)
    true, hit = len(case.uns["ends"]), len({end for end in found.values() if end is not None})
    return {
        "ends": 2 * hit / (true + len(found)),
        "exact": hit == true == len(found),
        "fate": float(np.mean(list(own_fates(case, found, fates).values()))),
        "order": order(case, time),
    }


def matches(case, terminal):
    """Return for each state the end whose tip holds half of its cells or more, or else None."""
    states, tips = np.asarray(terminal, object), np.asarray(case.obs["tip"], object)
    ends, found = sorted(case.uns["ends"]), {}
    for state in pd.unique(states[pd.notna(states)]):
        shares = [np.mean(tips[states == state] == end) for end in ends]
        found[state] = ends[np.argmax(shares)] if max(shares, default=0) >= 0.5 else None
    return found


def own_fates(case, found, fates):
    """Return for each end the mean chance of its states, over the cells that can reach no other.

    An end that was missed gets 0, and so does a cell without fates.
    """
    reach = case.obsm["reach"]
    committed, chances = reach.to_numpy().sum(axis=1) == 1, {}
    for end in case.uns["ends"]:
        columns = [found.get(state) == end for state in fates.columns]
        own = fates.to_numpy(float)[committed & reach[end].to_numpy()][:, np.array(columns, bool)]
        chances[end] = float(np.nansum(own, axis=1).mean())
    return chances


def order(case, time):
    """Return Spearman's correlation with the true time. Cells that got no time come last."""
    time, truth = np.asarray(time, float), case.obs["time"].to_numpy(float)
    known = ~np.isnan(truth)
    return float(spearmanr(np.where(np.isnan(time), np.inf, time)[known], truth[known])[0])


def phase_agreement(case, phase):
    """Return the length of the mean of exp(i error) over the cycle's cells, in the better sense.

    It is 1 for the true phase from any origin. A cell on the cycle that got no phase adds nothing.
    """
    phase, truth = np.asarray(phase, float), case.obs["phase"].to_numpy(float)
    on = ~np.isnan(truth)
    errors = np.stack([phase[on] - truth[on], phase[on] + truth[on]])
    return float(np.abs(np.nansum(np.exp(1j * errors), axis=1)).max() / on.sum())
