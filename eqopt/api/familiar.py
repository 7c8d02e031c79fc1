"""What textbooks and other tools call the concepts, so that an unknown name gets the one that is meant."""

from __future__ import annotations

import re
from collections.abc import Collection

_FILLERS = re.compile(r"equilibri(um|a)|\beq\b|[^a-z0-9]")
_TREMBLING = (
    "On a table, trembling-hand perfect equilibria are those of qpe. On a tree, efpe is Selten's perfect equilibrium, "
    "and qpe is van Damme's quasi-perfect one."
)

# Each row has the concept that must exist for its advice to hold, the names, and the advice if it takes explaining.
_FAMILIAR = (
    ("nash", "ne, mixed, mixed nash, mixed strategy, mixed strategy nash, msne", ""),
    ("nash", "pure, pure nash, pure strategy, pure strategy nash, psne", "Use nash with the method pure."),
    ("nash", "minimax, maximin, saddle point", "Use nash, whose strategies are minimax in a zero-sum game."),
    (
        "nash",
        "bayes, bayesian, bayes nash, bayesian nash, bne",
        "Use nash: with an information set for each type, a game's Nash equilibria are its Bayes-Nash equilibria.",
    ),
    ("spe", "subgame perfect, subgame perfect nash, subgame perfection, spne, rollback", ""),
    (
        "pbe",
        "perfect bayesian, perfect bayes, perfect bayesian nash, perfect bayes nash, pbne",
        "Use pbe for weak perfect Bayesian equilibrium, or sequential if beliefs off the path must be consistent too.",
    ),
    ("pbe", "weak perfect bayesian, weak pbe, wpbe, weak sequential", ""),
    ("sequential", "se, seq, kreps wilson", ""),
    (
        "sequential",
        "intuitive, intuitive criterion, cho kreps, d1, divinity, divine, pooling, separating",
        "Use sequential with the option all, and to filter its list, the option criterion: intuitive or d1.",
    ),
    (
        "qpe",
        "perfect, trembling, trembling hand, trembling hand perfect, trembling hand perfection, thp, thpe",
        _TREMBLING,
    ),
    ("qpe", "normal form perfect, strategic form perfect", "Use qpe, on the game's table."),
    ("qpe", "quasi perfect", ""),
    ("efpe", "extensive form perfect, agent perfect, selten", ""),
    ("one-sided-qpe", "one sided quasi perfect", ""),
    ("proper", "normal form proper, myerson, dresher", ""),
    ("ce", "correlated", ""),
    ("cce", "coarse correlated, nfcce, normal form coarse correlated", ""),
    ("efce", "extensive form correlated", ""),
    ("efcce", "extensive form coarse correlated", ""),
    ("stackelberg", "sse, strong stackelberg, commitment, optimal commitment, leadership, leader follower", ""),
    ("qre", "quantal, quantal response, logit qre, logit quantal response, lqre", ""),
    ("agent-qre", "aqre, agent quantal response, agent logit", ""),
)


def _plain(name: str) -> str:
    return _FILLERS.sub("", name.lower())


def meaning_of(name: object, concepts: Collection[str]) -> str | None:
    """A sentence on which concept to ask for, if the name is a familiar one."""
    if not isinstance(name, str):
        return None
    plain = _plain(name)
    for concept, names, advice in (*((concept, concept, "") for concept in concepts), *_FAMILIAR):
        if concept in concepts and plain in map(_plain, names.split(",")):
            return advice or f"Did you mean {concept!r}?"
    return None
