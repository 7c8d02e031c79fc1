"""The options of the learners."""

from __future__ import annotations

import hashlib
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from numbers import Real
from operator import attrgetter
from typing import Any

import numpy as np

from eqopt.basics.errors import InputError
from eqopt.core.options import (
    Option,
    Unfit,
    file_path,
    one_of,
    real_number,
    true_or_false,
)
from eqopt.game.profile import Profile
from eqopt.solvers.learning import presets


def _power(least: float, most: float) -> Callable[[Any], presets.Power]:
    def read(value: Any) -> presets.Power:
        try:
            ends = list(map(float, value.split(".."))) if isinstance(value, str) else value
            first, *rest = map(real_number(least, most), ends if isinstance(ends, list | tuple) else [ends])
            (last,) = rest or [first]
        except (Unfit, ValueError):
            raise Unfit(f"a number from {least:g} to {most:g}, or a schedule of two such as 1..4") from None
        return (first, last) if rest else first

    return read


def _positive(value: Any) -> float:
    if not isinstance(value, Real) or isinstance(value, bool) or not 0 < float(value) < math.inf:
        raise Unfit("a number above 0")
    return float(value)


def _bits(value: Any) -> int:
    if not isinstance(value, Real) or value not in (16, 32, 64):
        raise Unfit("16, 32 or 64")
    return int(float(value))


def _cluster(value: Any) -> Any:
    from eqopt.basics.cluster import Cluster, client_of

    if client := client_of(value):
        return Cluster(getattr(client.scheduler, "address", "its scheduler"), client)
    address = getattr(value, "scheduler_address", value.address if isinstance(value, Cluster) else value)
    if not isinstance(address, str) or not address.strip():
        raise Unfit("a Dask client, its executor or a scheduler's address, since each worker must keep its share")
    return Cluster(address)


def _start_digest(start: Any) -> str:
    """By content, so that a file may be moved, and one that is rewritten counts as new."""
    if not isinstance(start, str | os.PathLike):
        return hashlib.sha256(repr(_content(getattr(start, "profile", start))).encode()).hexdigest()[:16]
    if not os.path.isfile(start) or not os.access(start, os.R_OK):
        raise InputError(f"The warm start {start} is not a file that can be read.")
    with open(start, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def _content(value: Any) -> Any:
    """In full, where `repr` would round or cut short."""
    if isinstance(value, Profile):
        labels = [own if isinstance(own, tuple) else None for own in value.game.infosets]
        return value.game.fingerprint, labels, _content(value.behaviours)
    if isinstance(value, Mapping):
        return {repr(key): _content(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        if value.dtype == object:
            return _content(value.tolist())
        return value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, Sequence) and not isinstance(value, str):
        return list(map(_content, value))
    return value


_option = partial(Option, group="Learners")
_tunable = partial(_option, default="the method's own")


def _choice(name: str, lead: str, choices: Iterable[str], default: str = "") -> Option:
    return _option(name, one_of(*choices), f"{lead}: {', '.join(choices)}.", metavar="KIND", default=default)


UPDATES = _choice("updates", "Whether the players update in turn or at once", presets.UPDATES, "the method's own")
AVERAGING = _choice("averaging", "The weights of the average strategy", presets.AVERAGINGS, "the method's own")
ALPHA = _tunable(
    "alpha", _power(-20, 20), "The discount power for positive regrets, or a schedule such as 1..4.", metavar="POWER"
)
BETA = _tunable("beta", _power(-20, 20), "The discount power for negative regrets.", metavar="POWER")
GAMMA = _tunable("gamma", _power(0, 100), "Iteration t has weight t^gamma in the average.", metavar="POWER")
SCHEDULE = _choice("schedule", "A named schedule for alpha, beta and gamma", presets.SCHEDULES)
PRUNING = _option(
    "pruning",
    one_of(*presets.PRUNINGS),
    f"For the CFR family: {', '.join(presets.PRUNINGS)}.",
    metavar="KIND",
    needs_tree=True,
)
WARM_START = _option(
    "warm_start",
    lambda value: value,
    "For the CFR family: strategies to start from.",
    metavar="FILE",
    to_json=lambda _: True,
    identity=_start_digest,
    needs_tree=True,
)
STEP = _option("step", _positive, "For first-order methods: a fixed step size.", default="adaptive", flag=float)
REGULARIZER = _choice("regularizer", "For ftrl, omd, egt and mirror-prox", presets.REGULARIZERS, "the method's own")
CHECKPOINT = _option("checkpoint", file_path, "Save progress to this file, and resume from it.", metavar="FILE")
PRECISION = _option(
    "precision",
    _bits,
    "For the CFR family on structured poker: 16, 32 or 64 bits for each stored number.",
    default="32, or 64 for a small game or a tight tolerance",
    flag=int,
    metavar="BITS",
)
_cluster_option = partial(_option, read=_cluster, to_json=attrgetter("address"))
SCHEDULER = _cluster_option(
    "scheduler",
    help="For the CFR family on structured poker: share the game among this Dask cluster's workers.",
    metavar="ADDRESS",
)
EXECUTOR = _cluster_option("executor", help="The same, given a Dask client or its executor.", flag=None)
SPARSIFY = Option(
    "sparsify",
    true_or_false,
    "For lp and the CFR family: factor the payoff matrix first.",
    default="only where that is likely to pay",
    group="Zero-sum games",
    flag=bool,
    opposite="--no-sparsify",
)
