"""Two-player poker by its structure, for games far too large for a tree."""

from eqopt.poker.cards import Card, Deck
from eqopt.poker.locks import lock
from eqopt.poker.reading import Decision, decision
from eqopt.poker.structures import Limit, NoLimit
from eqopt.poker.variants import build, holdem

__all__ = ["Card", "Decision", "Deck", "Limit", "NoLimit", "build", "decision", "holdem", "lock"]
