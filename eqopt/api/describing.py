"""Facts about a game, and about the catalogue."""

from __future__ import annotations

import inspect
from typing import Any

from eqopt.api.choosing import applicable
from eqopt.arithmetic.rationals import to_json
from eqopt.basics.limits import memory_limit
from eqopt.catalog.registry import CATALOG, full_spec
from eqopt.core.solution import game_record
from eqopt.game.games import Game
from eqopt.poker.game import PokerGame
from eqopt.poker.locks import lock_records
from eqopt.solvers.general_sum.analysis import is_degenerate


def describe(game: Game, *, degeneracy: bool = False) -> dict[str, Any]:
    facts: dict[str, Any] = {"format": "eqopt-info", "version": 1, **game_record(game), **game.facts()}
    facts.update(perfect_recall=game.perfect_recall, constant_sum=game.constant_sum)
    if isinstance(game, PokerGame):
        facts.update(poker_rules(game), **_poker_sizes(game))
    if degeneracy:
        facts["degenerate"] = is_degenerate(game)
    return {**facts, "payoff_range": to_json(game.payoff_range), "methods": applicable(game)}


def poker_rules(game: PokerGame) -> dict[str, Any]:
    """Its rake and its locks, if it has any."""
    share, cap = game.betting.rake
    rules: dict[str, Any] = {"locks": lock_records(game)} if game.locks else {}
    return {"rake": {"share": to_json(share), "cap": cap and to_json(cap)}, **rules} if game.raked else rules


def _poker_sizes(game: PokerGame) -> dict[str, Any]:
    betting = game.betting
    return {
        "first_actions": list(betting.root.actions),
        "decision_points": [
            sum(spot.stage == stage for own in betting.spots for spot in own) for stage in range(betting.stages)
        ],
        "merged_sequences": game.by_suits.sizes,
        "memory": {str(bits): game.memory(bits) for bits in (16, 32, 64)},
        "memory_limit": memory_limit(),
    }


def written_record(game: Game, path: str) -> dict[str, Any]:
    return {"format": "eqopt-written", "version": 1, "game": game_record(game), "output": path}


def catalogue() -> dict[str, Any]:
    games = [
        {"name": name, "spec": full_spec(name), "summary": (inspect.getdoc(maker) or "").partition("\n")[0]}
        for name, maker in CATALOG.items()
    ]
    return {"format": "eqopt-catalogue", "version": 1, "games": games}
