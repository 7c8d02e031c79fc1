"""Profiles from strategies that anyone wrote down: nested dicts and lists, keyed by label or by position."""

from __future__ import annotations

import unicodedata
from collections.abc import Container, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np
from flint import fmpq

from eqopt.arithmetic.distributions import is_decimal, read_distribution
from eqopt.arithmetic.rationals import ONE, ZERO, Array, FloatArray, exact_array, is_exact, to_floats, to_rational
from eqopt.basics.errors import AmbiguousLabelError, InputError, UnknownLabelError, counted, quoted, suggestion
from eqopt.basics.files import errors_in
from eqopt.basics.labels import Infoset, LabelIndex, is_position, label_text
from eqopt.basics.limits import JSON_INFOSETS
from eqopt.game.device import Device
from eqopt.game.games import Game
from eqopt.game.profile import Packed, Profile, Strategy, packed
from eqopt.sequence.treeplex import uniform_behaviour

_FLOAT_SLACK = fmpq(1, 10**6)  # single precision misses 1 by about a tenth of this
_SHOWN_MISSING = 5
_MOST_COUNT = 1e15


def read_profile(game: Game, given: Any, *, exact: bool | None = None, even: Container[int] = ()) -> Profile:
    """Unless `exact` says otherwise, the profile is exact just when no probability is a float or a decimal.

    The players in `even` mix evenly, whatever is given for them.
    """
    strategies = _by_player(game, given)
    whole = isinstance(given, Profile) or (game.structured and not even)  # poker has too many labels to go by
    if whole and all(_fits(game, player, own, exact) for player, own in enumerate(strategies)):
        return Profile(game, (_carried(game, own, exact) for own in strategies))
    if exact:
        game.require_rationals()
    reader = _Reader(game)
    behaviours = [
        uniform_behaviour(game.first_sequences[player], exact=True)
        if player in even
        else reader.behaviour(player, strategy)
        for player, strategy in enumerate(strategies)
    ]
    if exact is None:
        exact = not reader.saw_decimals
    return Profile(game, behaviours if exact else map(to_floats, behaviours))


def _fits(game: Game, player: int, strategy: Any, exact: bool | None) -> bool:
    if not isinstance(strategy, Strategy) or strategy.player != player or not game.has_sets_of(strategy.game):
        return False
    return not exact or (packed(strategy) is None and is_exact(strategy.behaviour))


def _carried(game: Game, strategy: Strategy, exact: bool | None) -> Array | Packed:
    """A packed strategy leans on its own game's locks and symmetries, so a tree or another game gets it written out."""
    if (kept := packed(strategy)) and game.structured and game.fingerprint == strategy.game.fingerprint:
        return kept
    return to_floats(strategy.behaviour) if exact is False else strategy.behaviour


def read_beliefs(profile: Profile, given: Any) -> list[list[Array]]:
    """A distribution over each information set's nodes. A set with one node may be left out."""
    game = profile.game
    beliefs: list[list[Array]] = []
    for player, own in enumerate(_by_player(game, given)):
        if isinstance(own, Mapping):
            own = dict(zip(_positions(game.infoset_indexes[player], own), own.values()))
        elif not _is_list(own) or len(own) != len(game.infosets[player]):
            raise InputError(f"{game.players[player]}'s beliefs need an entry for each information set.")
        beliefs.append([])
        for index, (infoset, members) in enumerate(zip(game.infosets[player], game.nodes.members[player])):
            belief = own.get(index, [1]) if isinstance(own, dict) else own[index]
            with errors_in(f"{game.players[player]}'s belief at {quoted(infoset.label)}"):
                if not _is_list(belief) or len(belief) != len(members):
                    raise InputError(f"It needs a probability for each of the set's {counted(len(members), 'node')}.")
                numbers = exact_array(_distribution(belief))
            beliefs[-1].append(numbers if profile.exact else to_floats(numbers))
    return beliefs


def read_counts(game: Game, given: Any) -> list[FloatArray]:
    """How often each action was chosen, nested as a profile is. What a dict leaves out was never chosen."""
    counts = [np.zeros(size - 1) for size in game.sizes]
    for player, own in enumerate(_by_player(game, given)):
        infosets, name = game.infosets[player], game.players[player]
        own = [own] if len(infosets) == 1 and _is_choice(own) else own
        with errors_in(f"{name}'s counts"):
            choices = _by_position(own, game.infoset_indexes[player], "information set")
        for at, choice in choices.items():
            with errors_in(f"{name}'s counts" + f" at {quoted(infosets[at].label)}" * (len(infosets) > 1)):
                for action, count in _by_position(
                    choice, LabelIndex(infosets[at].actions, "action", "It"), "action"
                ).items():
                    counts[player][game.first_sequences[player][at] - 1 + action] = read_count(count)
    return counts


def _by_position(given: Any, index: LabelIndex, noun: str) -> dict[int, Any]:
    if isinstance(given, Mapping):
        return dict(zip(_positions(index, given), given.values()))
    if not _is_list(given) or len(given) != len(index.labels):
        wanted = f"a dict by {noun}, or a list with an entry for each of the {counted(len(index.labels), noun)}"
        raise InputError(f"Expected {wanted}, not {quoted(given)}.")
    return dict(enumerate(given))


def read_count(value: Any) -> float:
    with suppress(TypeError, ValueError, OverflowError):
        if 0 <= float(value) <= _MOST_COUNT:
            return float(value)
    raise InputError(f"A count must be a number from 0 to {_MOST_COUNT:g}, not {quoted(value)}.")


def read_device(game: Game, draws: Sequence[Any], *, exact: bool | None = None) -> Device:
    """From a list of {"probability", "plans"}. A plan has an action's position or label for each information set."""
    if not draws or not all(isinstance(draw, Mapping) and {"probability", "plans"} <= draw.keys() for draw in draws):
        raise InputError("A device is a list of objects, each with a probability and plans.")
    joint_plans = []
    for position, draw in enumerate(draws):
        with errors_in(f"device[{position}]"):
            if not _is_list(draw["plans"]) or len(draw["plans"]) != len(game.players):
                raise InputError("It needs a plan for each player.")
            joint_plans.append(tuple(map(_pure_plan, game.infosets, draw["plans"])))
            inside = [plan is not None for plan in joint_plans[-1]]
            if not any(inside) or inside != [plan is not None for plan in joint_plans[0]]:
                raise InputError("Every draw needs plans for the same players, and null for the others.")
    written = [draw["probability"] for draw in draws]
    with errors_in("The device"):
        probabilities = exact_array(_distribution(written))
    in_floats = any(map(is_decimal, written)) if exact is None else not exact
    return Device(game, to_floats(probabilities) if in_floats else probabilities, joint_plans)


def _pure_plan(infosets: Sequence[Infoset], plan: Any) -> tuple[int, ...] | None:
    if plan is None:
        return None
    plan = plan if _is_list(plan) else [plan]
    if len(plan) != len(infosets):
        raise InputError(
            f"The plan {quoted(plan)} needs an action for each of {counted(len(infosets), 'information set')}."
        )
    return tuple(_action(infoset.action_index(), action) for infoset, action in zip(infosets, plan))


def _action(index: LabelIndex, action: Any) -> int:
    if isinstance(action, float | Decimal) and action not in index and (number := to_rational(action)).denominator == 1:
        return index.find(int(number.numerator))  # some writers of JSON have no integers
    return index.find(*respelled([action], [index]))


def respelled(keys: Iterable[Any], indexes: Sequence[LabelIndex]) -> list[Any]:
    """A key that is no label becomes the one label, if any, that differs only in case, spaces or Unicode form."""
    keys = list(keys)
    strays = {key for key in keys if isinstance(key, str) and not any(key in index for index in indexes)}
    if not strays:
        return keys
    alike: dict[str, set[str]] = {_folded(key): set() for key in strays}
    for index in indexes:
        for label in index.labels if isinstance(index.labels, list | tuple) else ():  # poker's are too many to list
            alike.get(_folded(label), set()).add(label)
    meant = {key: min(labels) for key in strays if len(labels := alike[_folded(key)]) == 1}
    return [meant.get(key, key) if isinstance(key, str) else key for key in keys]


def _folded(label: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split())


def _is_list(value: object) -> bool:
    return isinstance(value, Sequence | np.ndarray) and not isinstance(value, str)


def _is_choice(value: Any) -> bool:
    """Whether this gives one information set's probabilities, and not a whole strategy."""
    if not _is_list(value) and not isinstance(value, Mapping):
        return True
    if isinstance(value, Mapping):
        value = list(value.values())
    return _is_list(value) and len(value) > 0 and not any(_is_list(one) or isinstance(one, Mapping) for one in value)


def _names_an_action(strategy: Any, infoset: Infoset) -> bool:
    """Whether this is {infoset: action} or [action], which could pass for one set's probabilities."""
    if isinstance(strategy, Mapping):
        return infoset.label not in infoset.actions and infoset.label in map(label_text, strategy)
    return _is_list(strategy) and len(strategy) == 1 and (len(infoset.actions) > 1 or strategy[0] == infoset.actions[0])


def _by_player(game: Game, given: Any) -> list[Any]:
    count = len(game.players)
    if _is_list(given):
        if len(given) != count:
            raise InputError(f"The game has {counted(count, 'player')}, but there are {len(given)} strategies.")
        return list(given)
    if not isinstance(given, Mapping):
        raise InputError(f"A profile is a list or a dict of strategies, not {quoted(given)}.")
    keys = respelled(given, [game.player_index, *game.infoset_indexes])
    if len(set(keys)) < len(keys):
        raise InputError(f"Two of the keys {quoted(list(given))} name the same thing.")
    given = dict(zip(keys, given.values()))
    by_names = all(key in game.player_index or (is_position(key) and not _has_owner(game, key)) for key in given)
    if not by_names and any(map(_is_choice, given.values())) and any(_has_owner(game, key) for key in given):
        return _split_by_owner(game, given)
    if not by_names and all(
        isinstance(key, str) and key.isdecimal() and len(key) < 10 for key in given
    ):  # JSON keys are strings, from 0 or from 1
        given = {int(key) - ("0" not in given): strategy for key, strategy in given.items()}
    found = dict(zip(_positions(game.player_index, given), given.values()))
    return [found.get(player, {}) for player in range(count)]


def _has_owner(game: Game, label: Any) -> bool:
    return any(label in index for index in game.infoset_indexes)


def _split_by_owner(game: Game, given: Mapping[Any, Any]) -> list[Any]:
    strategies: list[dict[str, Any]] = [{} for _ in game.players]
    for label, choice in given.items():
        owners = [player for player, index in enumerate(game.infoset_indexes) if label in index]
        if not owners:
            known = (known for index in game.infoset_indexes for known in index.labels)
            raise InputError(f"The game has no information set {quoted(label)}. {suggestion(label, known)}")
        if len(owners) > 1:
            raise InputError(
                f"{game.players[owners[0]]} and {game.players[owners[1]]} both have an information set "
                f"{quoted(label)}. Give the strategies player by player."
            )
        strategies[owners[0]][label_text(label)] = choice
    return strategies


def _positions(index: LabelIndex, keys: Iterable[Any]) -> list[int]:
    """Integer keys are positions, unless they can only be labels that happen to be numbers."""
    keys = list(keys)
    if all(is_position(key) and key in index for key in keys):
        as_labels = [index.find(str(key)) for key in keys]
        if as_labels != keys and all(0 <= key < len(index.labels) for key in keys):
            raise AmbiguousLabelError(f"The keys {quoted(keys)} could be labels or positions. Write labels as strings.")
        return as_labels
    try:
        positions = [index.find(key) for key in keys]
    except UnknownLabelError:
        positions = [index.find(key) for key in respelled(keys, [index])]
    if len(set(positions)) < len(positions):
        raise InputError(f"Two of the keys {quoted(keys)} name the same thing.")
    return positions


class _Reader:
    def __init__(self, game: Game) -> None:
        self._game = game
        self.saw_decimals = False

    def behaviour(self, player: int, strategy: Any) -> Array:
        infosets, name = self._game.infosets[player], self._game.players[player]
        if len(infosets) == 1 and _is_choice(strategy) and not _names_an_action(strategy, infosets[0]):
            strategy = [strategy]
        if isinstance(strategy, Strategy) and strategy.game.structured and not self._game.has_sets_of(strategy.game):
            JSON_INFOSETS.check(len(strategy), "The strategy is for other hands or bets. To match by label, it has")
        if isinstance(strategy, Mapping):
            choices = dict(zip(_positions(self._game.infoset_indexes[player], strategy), strategy.values()))
        elif _is_list(strategy) and len(strategy) == len(infosets):
            choices = dict(enumerate(strategy))
        else:
            raise InputError(
                f"{name}'s strategy must be a dict by information set, or a list with one entry for each of "
                f"the {counted(len(infosets), 'information set')}, not {quoted(strategy)}."
            )
        absent = (infosets[at] for at in range(len(infosets)) if at not in choices)  # poker makes each on demand
        missing = [one.label for one in absent if len(one.actions) > 1]
        if missing:
            shown = ", ".join(map(quoted, missing[:_SHOWN_MISSING])) + (
                ", ..." if len(missing) > _SHOWN_MISSING else ""
            )
            raise InputError(f"{name}'s strategy is missing {counted(len(missing), 'information set')}: {shown}")
        behaviour = [ONE]
        for at, infoset in enumerate(infosets):
            try:
                probabilities, has_decimals = read_choice(infoset, choices.get(at, [1]))
            except InputError as error:
                raise type(error)(f"{name}, information set {quoted(infoset.label)}: {error}") from None
            behaviour.extend(probabilities)
            self.saw_decimals |= has_decimals
        return exact_array(behaviour)


def read_choice(infoset: Infoset, choice: Any) -> tuple[Sequence[fmpq], bool]:
    """One information set's probabilities, and whether any was a decimal."""
    if isinstance(choice, Hashable) and (not _is_list(choice) or label_text(choice) in infoset.actions):
        choice = {choice: 1}
    if isinstance(choice, Mapping):
        written = [0] * len(infoset.actions)
        for at, probability in zip(_positions(LabelIndex(infoset.actions, "action", "It"), choice), choice.values()):
            written[at] = probability
    elif _is_list(choice) and len(choice) == len(infoset.actions):
        written = list(choice)
    elif _is_list(choice) and 0 < len(choice) - len(infoset.actions) <= sum(map(_is_zero, choice)):
        raise InputError(
            f"The list {quoted(choice)} seems to be padded with zeros for actions that are not legal here. "
            f"Give probabilities only for {quoted(list(infoset.actions))}, or name the actions in a dict, "
            'or give the order with --names FILE (in Python, names=), as in {"actions": ["fold", "call", "raise"]}.'
        )
    else:
        raise InputError(f"Expected probabilities for {quoted(list(infoset.actions))}, not {quoted(choice)}.")
    return _distribution(written), any(map(is_decimal, written))


def _is_zero(value: Any) -> bool:
    return not _is_list(value) and not str(value).strip("-0.")


def _distribution(written: Sequence[Any]) -> Sequence[fmpq]:
    """Floats may be a little off, as a program leaves them."""
    if any(map(is_decimal, written)):
        values = [to_rational(probability) for probability in written]
        if min(values) >= -_FLOAT_SLACK and abs(sum(values, ZERO) - 1) <= _FLOAT_SLACK:
            values = [max(value, ZERO) for value in values]
            total = sum(values, ZERO)
            return [value / total for value in values]
    return read_distribution(written)[0]
