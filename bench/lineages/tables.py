"""Score the trials, and print the tables."""

import numpy as np
import pandas as pd

import harness

# isort: split
import lineage_scoring

SCORES = {
    "ends": "Ends, F1",
    "exact": "Every end and no other",
    "fate": "Own fate",
    "order": "Order",
}


def record(method, case, seed, trial, threads):
    """Return a trial's figures. Our failure scores 0, while a peer's is only counted."""
    row = {"method": method.name, "case": case.name, "seed": seed, "failed": bool(trial.error)}
    row |= dict.fromkeys([*SCORES, "cpu", "wall"], np.nan) | {"found": None, "ends by support": []}
    if trial.error:
        return row if method.is_peer else row | dict.fromkeys(SCORES, 0.0)
    if trial.threads == threads:
        row |= {"cpu": trial.cpu, "wall": trial.wall}
    time, terminal, fates, *support = trial.answer
    if "ends" not in case.truth.uns:
        return row | {"order": lineage_scoring.order(case.truth, time)}
    none = pd.DataFrame(index=case.truth.obs_names)
    scores = lineage_scoring.score(case.truth, terminal, none if fates is None else fates, time)
    if fates is None:
        del scores["fate"]
    if method.told == "tips":
        del scores["ends"], scores["exact"]
    else:
        matches = lineage_scoring.matches(case.truth, terminal)
        row["found"] = _found(matches)
        row["ends by support"] = _judged(matches, support[0]) if support else []
    return row | {key: float(value) for key, value in scores.items()}


def _found(matches):
    hit = sorted(set(matches.values()) - {None})
    false = len(matches) - len(hit)
    return ", ".join([*hit, *[f"{false} false"] * bool(false)]) or "none"


def _judged(matches, support):
    """Return each state's support and whether it is true. Of two on one end, the weaker is not."""
    judged, taken = [], {None}
    for state in sorted(matches, key=lambda state: -support[state]):
        judged.append((support[state], matches[state] not in taken))
        taken.add(matches[state])
    return judged


def calibration(title, records):
    """Print how many of our ends are true, by their support."""
    judged = [pair for pairs in records["ends by support"] for pair in pairs]
    if judged:
        support, true = np.transpose(judged)
        bands = {"over 0.9": support > 0.9, "0.5 to 0.9": support <= 0.9}
        rows = [[name, f"{true[on].sum():.0f} of {on.sum()}"] for name, on in bands.items()]
        harness.table(title, ["Support", "True ends"], rows)


def _figure(records, score):
    """Return the mean over the cases and seeds, and in brackets that of the worst seed."""
    grid = records.pivot(index="seed", columns="case", values=score)
    by_seed = grid.fillna(grid.mean()).mean(axis=1).dropna()  # the other seeds stand for a failure
    if by_seed.empty:
        return ""
    form = ".0%" if score == "exact" else ".2f"
    worst = f" ({by_seed.min():{form}})" if len(by_seed) > 1 else ""
    return f"{by_seed.mean():{form}}{worst}"


def _seconds(records):
    """Return mean CPU and wall seconds, unless some were taken with other threads than now."""
    means = records.loc[~records["failed"], ["cpu", "wall"]].mean(skipna=False)
    return ["" if np.isnan(mean) else f"{mean:.2f}" for mean in means]


def _by_method(records):
    for name, own in records.groupby("method", sort=False):
        failed = own["failed"].sum()
        yield name + f" (fails in {failed} of {len(own)})" * bool(failed), own


def summary(title, records, found=False, seconds=False):
    """Print each method's scores, and if asked the ends that it found and its time."""
    columns = ["Method", *SCORES.values()]
    columns += ["Ends found with the first seed"] * found + ["CPU seconds", "Wall"] * seconds
    rows = [
        [name, *(_figure(own, score) for score in SCORES)]
        + [own["found"].iloc[0] or ""] * found
        + _seconds(own) * seconds
        for name, own in _by_method(records)
    ]
    harness.table(title, columns, rows)


def by_case(title, records, score, groups=None):
    """Print one score, with a row for each case or group of them, and a column for each method."""
    scored = records.groupby("method", sort=False).filter(lambda own: own[score].notna().any())
    names = list(scored["method"].unique())
    parts = scored.groupby(scored["case"] if groups is None else groups, sort=False)
    rows = [
        [label, *(_figure(part[part["method"] == name], score) for name in names)]
        for label, part in [*((f"`{key}`", part) for key, part in parts), ("mean", scored)]
    ]
    harness.table(title, ["Data", *(name for name, _ in _by_method(scored))], rows)


def seconds(title, records):
    rows = [[name, *_seconds(own)] for name, own in _by_method(records)]
    harness.table(title, ["Method", "CPU seconds", "Wall"], rows)
