"""TexasSolver's input files, with the tree that its console program builds from them."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from eqopt.arithmetic.rationals import to_float
from eqopt.basics.errors import InputError, counted, quoted, suggestion, warn
from eqopt.formats.endgame import LOCK, holdem_range, locked
from eqopt.formats.fields import Fields, commands, count, positive
from eqopt.game.games import Game
from eqopt.poker.ranges import Range
from eqopt.poker.sizes import STREETS, Situation
from eqopt.poker.structures import Structure
from eqopt.poker.variants import endgame, holdem_street

_NEEDED = ("set_pot", "set_effective_stack", "set_board", "set_range_oop", "set_range_ip")
_OF_THE_GAME = (*_NEEDED, "set_bet_sizes", "set_allin_threshold", "set_raise_limit")
_OF_THE_RUN = (
    *("set_accuracy", "set_max_iteration", "set_thread_num", "set_print_interval", "set_use_isomorphism"),
    *("set_use_halffloats", "set_dump_rounds", "dump_result", "dump_setting", "estimate_tree_memory", "set_slice_cfr"),
)
_STEPS = ("build_tree", "start_solve")
_SEATS, _KINDS = ("oop", "ip"), ("bet", "raise", "donk", "allin")
_THRESHOLD, _RAISE_LIMIT = fmpq(67, 100), 4
_LEAST_WEIGHT = fmpq(5, 1000)

Menus = dict[tuple[str, ...], list[fmpq]]  # percentages of the pot, by seat, street and kind


@dataclass
class _Betting(Structure):
    """Its arithmetic is in floats, which decide how a size that ends in a half is rounded."""

    stack: fmpq
    menus: Menus
    all_in_past: float  # a stake
    raise_limit: int

    def wagers(self, at: Situation) -> list[fmpq]:
        if at.made and at.made >= self.raise_limit:
            return []
        kind, stakes = "raise" if at.made else "donk" if at.leads else "bet", {self.stack}
        for percent in self.menus.get((_SEATS[at.player], at.street, kind), ()):
            chips = float(_single(percent)) / 100 * to_float(2 * at.level)
            stake = at.level + math.floor(min(chips, to_float(self.stack)) + 0.5)
            stakes.add(self.stack if to_float(stake) > self.all_in_past else min(stake, self.stack))
        # Less than a minimum raise is dropped, even if it is all-in.
        return sorted(stake for stake in stakes if stake > at.level and stake >= at.level + at.to_call)


def read_texassolver(text: str) -> Game:
    fields, menus, done = Fields(), Menus(), dict[str, None]()
    for field in commands(text):
        name = field.name
        if name not in (known := (*_OF_THE_GAME, *_OF_THE_RUN, *_STEPS, LOCK)):
            raise InputError(f"line {field.line}: TexasSolver has no command {quoted(name)}. {suggestion(name, known)}")
        step = "start_solve" if name.startswith("set_range") else "build_tree"
        if name in _OF_THE_GAME and step in done:
            raise InputError(f"line {field.line}: {name} comes after {step}. Give one spot in a file, and then {step}.")
        if name == "set_bet_sizes":
            menus.update(field.read(_menu))
        fields[name], done[name] = field, None
    for name in _NEEDED:
        if name not in fields:
            raise InputError(f"This TexasSolver file needs a line {name}.")
    rounds, _ = fields.read("set_board", holdem_street)
    pot, behind = fields.read("set_pot", _pot), fields.read("set_effective_stack", _behind)
    if fields["set_effective_stack"].line < fields["set_pot"].line:
        warn("set_effective_stack is read as the chips left. TexasSolver reads it so only if it comes after set_pot.")
    if any((seat, street, "allin") not in menus for seat in _SEATS for street in STREETS[-rounds:]):
        warn("All-in is offered on streets with no 'allin' line too, as in TexasSolver's console program.")
    if ignored := [name for name in done if name in _OF_THE_RUN]:
        warn(f"Only the game is read. These settings of TexasSolver's run are ignored: {', '.join(ignored)}.")
    past = _single(behind + pot / 2) * _single(fields.read("set_allin_threshold", _threshold, _THRESHOLD))
    betting = _Betting(
        behind.floor() + pot / 2, menus, float(past), fields.read("set_raise_limit", count, _RAISE_LIMIT)
    )
    ranges = [fields.read(f"set_range_{seat}", _range) for seat in _SEATS]
    return locked(endgame(fields["set_board"].text, ranges, pot, betting), commands(text))


def _single(number: fmpq) -> np.float32:
    with np.errstate(over="ignore"):
        return np.float32(to_float(number))


def _menu(text: str) -> Menus:
    words = re.findall(r"[^\s,;]+", text.lower())
    if len(words) < 3 or not all(word in known for word, known in zip(words, (_SEATS, STREETS, _KINDS))):
        raise InputError(
            f"Write ip or oop, a street, one of {', '.join(_KINDS)}, and any percentages of the pot, "
            f"as in oop,flop,bet,33,75, not {quoted(text)}."
        )
    return {tuple(words[:3]): [positive(word.removesuffix("%")) for word in words[3:]]}


def _pot(text: str) -> fmpq:
    if (pot := positive(text)) <= 2:
        raise InputError("TexasSolver bets whole chips, and takes a pot this small for the blinds. Use smaller chips.")
    return pot


def _behind(text: str) -> fmpq:
    if (chips := positive(text)) < 1:
        raise InputError("TexasSolver bets whole chips, so the stack must be at least 1.")
    if chips != chips.floor():
        warn(f"TexasSolver bets whole chips, so all-in is {chips.floor()}.")
    return chips


def _threshold(text: str) -> fmpq:
    if (share := positive(text)) > 1:
        warn(f"The threshold is a share of the stack, such as 0.67, so {text} has no effect.")
    return share


def _range(text: str) -> Range:
    weights = holdem_range(text)
    if rare := sum(0 < weight <= _LEAST_WEIGHT for weight in weights.values()):
        warn(f"As in TexasSolver, weights up to 0.005 count as 0, which drops {counted(rare, 'hand')}.")
    return {hand: weight for hand, weight in weights.items() if weight > _LEAST_WEIGHT}
