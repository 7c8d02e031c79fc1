"""PioSOLVER's postflop trees: PioViewer's settings, written #Key#Value, and scripts that list the betting lines."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from flint import fmpq

from eqopt.arithmetic.rationals import ZERO, is_number, parse_rational, to_public, to_rational
from eqopt.basics.errors import InputError, quoted, suggestion, warn
from eqopt.formats.endgame import LOCK, holdem_range, locked
from eqopt.formats.fields import Field, Fields, commands, count, positive, script_lines
from eqopt.game.games import Game
from eqopt.poker.betting import NO_RAKE, Rake
from eqopt.poker.cards import Deck
from eqopt.poker.ranges import Range
from eqopt.poker.sizes import STREETS, Situation
from eqopt.poker.structures import Structure
from eqopt.poker.variants import endgame, holdem_street

_SETTING = re.compile(r"#([A-Za-z][\w.]*)#(.*)")
_OF_THE_SPOT = re.compile(r"type|treebuilding|range[01]|board|pot|effectivestacks|rake\.(cap|fraction|enabled)|icm\..*")
_OF_THE_SIZES = re.compile(
    r"(flop|turn|river)config(ip)?\.(betsize|raisesize|donkbetsize|addallin|dont3bet)|allinthreshold"
    r"|addallinonlyiflessthanthistimesthepot|mergesimilarbets(threshold)?|cap(enabled|perstreet|mode)?"
    r"|(use)?unifiedraiseafterraise|unifiedbetafterraise|force(oop|ip)bet"
)
_OF_THE_LINES = ("add_line", "remove_line", "force_line")
_OF_THE_GAME = ("set_range", "set_board", "set_pot", "set_eff_stack", "set_rake", *_OF_THE_LINES, "clear_lines")
_OF_THE_RUN = (
    *("set_isomorphism", "set_accuracy", "set_threads", "set_algorithm", "set_info_freq", "set_recalc_accuracy"),
    *("set_end_string", "go", "wait_for_solver", "stop", "calc_results", "dump_tree", "free_tree", "exit"),
    *("is_ready", "small_strats", "set_always_recalc", "estimate_tree", "add_info_line", "reset_tree_info"),
)
_AS_A_SCRIPT = "Turn it off, or save the tree as a script, whose add_line commands list every bet."

History = tuple[fmpq, ...]
Sizing = Callable[[Situation, fmpq], fmpq]  # from the stack to the mover's new stake


def read_piosolver(text: str) -> Game:
    settings, (script, lines) = _settings(text), _script(text)

    def given(key: str, command: str, read_setting: Callable[[str], Any], read_command: Callable[[str], Any]) -> Any:
        stated = [
            own.read(reader)
            for own, reader in ((settings.get(key.lower()), read_setting), (script.get(command), read_command))
            if own
        ]
        if not stated:
            raise InputError(f"This PioSOLVER tree needs a line #{key}# or {command}.")
        if stated[0] != stated[-1]:
            raise InputError(f"line {script[command].line}: {command} disagrees with #{key}#. Correct or remove one.")
        return stated[0]

    board, pot = given("Board", "set_board", _board, _board), given("Pot", "set_pot", positive, _dead_money)
    stack = given("EffectiveStacks", "set_eff_stack", positive, positive) + pot / 2
    ranges = [
        script.read(command, _range) or given(key, command, _range, _range)  # the settings round the weights
        for key, command in (("Range0", "set_range oop"), ("Range1", "set_range ip"))
    ]
    if settings.read("type", str.lower, "nolimit") != "nolimit":
        raise InputError(f"line {settings['type'].line}: Only PioSOLVER's NoLimit trees are read.")
    if settings.read("icm.enabled", _switch):
        raise InputError(f"line {settings['icm.enabled'].line}: eqopt counts chips, and has no ICM. Turn it off.")
    if not lines and not any(map(_OF_THE_SIZES.fullmatch, settings)):
        raise InputError("This PioSOLVER tree has no bet sizes, as in #FlopConfig.BetSize#50, and no add_line.")
    if lines and all(field.name == "remove_line" for field in lines):
        raise InputError(f"line {lines[0].line}: remove_line edits a tree of add_line commands, and there is none.")
    betting = _Lines(stack, pot / 2, lines) if lines else _Sizes(stack, settings)
    game = endgame(board, ranges, pot, betting, script.read("set_rake", _rake) or _rake_setting(settings))
    if isinstance(betting, _Lines):
        betting.check_all_used()
    return locked(game, commands(text))


def _settings(text: str) -> Fields:
    settings = Fields()
    for number, line in script_lines(text):
        if found := _SETTING.fullmatch(line):
            settings.add(found[1].lower(), Field(number, f"#{found[1]}#", found[2].strip()))
    return settings


def _script(text: str) -> tuple[Fields, list[Field]]:
    script, lines, ignored, built = Fields(), list[Field](), dict[str, None](), False
    for field in commands(text):
        name = field.name
        if name in _OF_THE_RUN:
            ignored[name] = None
        elif name == "build_tree":
            built = True
        elif name == LOCK:
            continue
        elif name not in _OF_THE_GAME:
            raise InputError(
                f"line {field.line}: {quoted(name)} is not one of the PioSOLVER commands that eqopt reads. "
                + suggestion(name, (*_OF_THE_GAME, "build_tree"))
            )
        elif built and name != "set_rake":
            raise InputError(f"line {field.line}: {name} comes after build_tree. Give one spot in a file.")
        elif name in _OF_THE_LINES:
            lines.append(field)
        elif name == "clear_lines":
            lines.clear()
        elif name == "set_range":
            seat, weights = (*field.text.split(maxsplit=1), "", "")[:2]
            if seat.lower() not in ("oop", "ip"):
                raise InputError(f"line {field.line}: set_range needs OOP or IP, and then the weights.")
            script[f"{name} {seat.lower()}"] = field._replace(text=weights)
        else:
            script[name] = field
    if ignored.keys() - {"set_isomorphism"}:  # which every saved tree has, and which changes no answer
        warn(f"Only the game is read. These commands of PioSOLVER's run are ignored: {', '.join(ignored)}.")
    return script, lines


class _Lines(Structure):
    """A line gives the chips that the mover has put in after each action. Checks, calls and folds need no line.

    A removed line loses its last action. Along a forced line, only the forced lines' actions are left.
    """

    def __init__(self, stack: fmpq, start: fmpq, lines: Sequence[Field]) -> None:
        self.stack = stack
        self._after: dict[History, dict[fmpq, Field]] = {}
        self._forced: dict[History, set[fmpq]] = {}
        self._removed, free = set[History](), set[History]()
        for field in lines:
            stakes, level = tuple(start + chips for chips in field.read(_amounts)), start
            if field.name == "remove_line":
                self._removed.add(stakes)
                continue
            for at, stake in enumerate(stakes):
                if stake > stack or (stake < level and at + 1 < len(stakes)):
                    raise InputError(f"line {field.line}: Only a fold ends lower, and no amount may pass the stack.")
                if stake > level:
                    self._after.setdefault(stakes[:at], {})[level := stake] = field
                if field.name == "force_line":
                    self._forced.setdefault(stakes[:at], set()).add(stake)
                    free.add(stakes)
        self._forced = {line: own for line, own in self._forced.items() if free.isdisjoint(_starts(line))}
        self._unused = {
            line for line in self._after if all(self._keeps(own[:-1], own[-1]) for own in _starts(line) if own)
        }

    def _keeps(self, history: History, stake: fmpq) -> bool:
        return (*history, stake) not in self._removed and stake in self._forced.get(history, (stake,))

    def allows(self, at: Situation, stake: fmpq) -> bool:
        return self._keeps(at.history, stake)

    def wagers(self, at: Situation) -> list[fmpq]:
        self._unused.discard(at.history)
        return sorted(stake for stake in self._after.get(at.history, ()) if self.allows(at, stake))

    def check_all_used(self) -> None:
        if late := [field.line for history in self._unused for field in self._after[history].values()]:
            raise InputError(f"line {min(late)}: This line bets after the hand is over.")


def _starts(history: History) -> Iterator[History]:
    return (history[:length] for length in range(len(history) + 1))


class _Sizes(Structure):
    """The rules by which PioViewer turns its settings into lines."""

    def __init__(self, stack: fmpq, settings: Fields) -> None:
        for key, field in settings.items():
            is_off = field.text.lower() in ("", "0", "false")
            if not (is_off or _OF_THE_SPOT.fullmatch(key) or _OF_THE_SIZES.fullmatch(key)):
                raise InputError(f"line {field.line}: eqopt cannot follow the setting {field.name}. {_AS_A_SCRIPT}")
        self.stack, self._settings = stack, settings
        self._menus = {
            key: field.read(partial(_menu, raising="raise" in key))
            for key, field in settings.items()
            if re.search(r"config(ip)?\.\w+size$|^unifiedraise", key)
        }
        self._on = {
            key
            for key, field in settings.items()
            if re.search(r"(allin|3bet|bets|enabled)$|^use|^force", key) and field.read(_switch)
        }
        self._threshold = self._percent("AllinThreshold", needed=True)
        self._add_within = self._percent(
            "AddAllinOnlyIfLessThanThisTimesThePot", needed=any(key.endswith("addallin") for key in self._on)
        )
        self._merge_within = self._percent("MergeSimilarBetsThreshold", needed="mergesimilarbets" in self._on)
        self._caps = self._read_caps() if "capenabled" in self._on else {}

    def _percent(self, key: str, *, needed: bool) -> fmpq:
        if needed and key.lower() not in self._settings:
            raise InputError(f"This PioSOLVER tree needs a line #{key}#.")
        return self._settings.read(key.lower(), parse_rational) / 100 if needed else ZERO

    def _read_caps(self) -> dict[str, int]:
        settings = self._settings
        if settings.read("capmode", str.lower, "nolimit") != "nolimit" or (
            "capperstreet" not in settings and settings.read("cap", count)
        ):
            line = settings["capenabled"].line
            raise InputError(f"line {line}: Only a cap by #CapPerStreet#, in NoLimit mode, is read. {_AS_A_SCRIPT}")
        return settings.read("capperstreet", _caps, {})

    def allows(self, at: Situation, stake: fmpq) -> bool:
        """A player who is forced to bet cannot check on the first street."""
        key = ("forceoopbet", "forceipbet")[at.player]
        if at.stage or at.made:
            return True
        if not at.player and "forceipbet" in self._on and self.wagers(at):
            line = self._settings["forceipbet"].line
            raise InputError(f"line {line}: #ForceIPBet# is read only if OOP has no first bet. {_AS_A_SCRIPT}")
        return key not in self._on or not self.wagers(at)

    def wagers(self, at: Situation) -> list[fmpq]:
        seat = f"{at.street}config{'ip' * at.player}."
        if (at.player, at.made) == (1, 2) and seat + "dont3bet" in self._on:
            return []
        key = seat + ("raisesize" if at.made else "donkbetsize" if at.leads else "betsize")
        if at.made and "useunifiedraiseafterraise" in self._on and "raise" in "".join(at.lines):
            key = "unifiedraiseafterraise"
        menu, most = self._menus.get(key, ()), at.start + self._threshold * (self.stack - at.start)
        if 0 < self._caps.get(at.street, 0) <= at.made + 1:
            return [self.stack]
        stakes = set()
        for sizing in menu:
            stake = sizing(at, self.stack)
            rounded = at.start + round(Fraction(to_public(stake - at.start)))  # to even
            stake = stake if stake >= self.stack else max(rounded, at.level + at.to_call)
            stakes.add(self.stack if stake > most else min(stake, self.stack))
        if menu and seat + "addallin" in self._on and self.stack - at.level < self._add_within * 2 * at.level:
            stakes.add(self.stack)
        kept: list[fmpq] = []
        for stake in sorted(stakes - {at.level}, reverse=True):
            if not kept or kept[-1] - stake >= self._merge_within * (at.level + stake):
                kept.append(stake)
        return kept[::-1]


def _menu(text: str, *, raising: bool) -> list[Sizing]:
    return [_sizing(word, raising) for word in re.findall(r"[^\s,;]+", text.lower())]


def _sizing(word: str, raising: bool) -> Sizing:
    if word in ("a", "allin", "all-in"):
        return lambda at, stack: stack
    if geometric := re.fullmatch(r"([1-9]\d?)?e(\d+(?:\.\d+)?)?", word):
        return partial(_geometric, int(geometric[1] or 0), parse_rational(geometric[2]) / 100 if geometric[2] else None)
    number, unit = (word[:-1], word[-1]) if word[-1] in "%xc" else (word, "%")
    if not is_number(number) or unit == ("c" if raising else "x"):
        raise InputError(
            f"{quoted(word)} is not a size here. Write percentages of the pot, {'3x' if raising else '20c'}, e or a."
        )
    amount = positive(number)
    if unit == "x":  # of the amount to call, on top of what the player has in
        return lambda at, stack: at.stakes[at.player] + amount * at.to_call
    return lambda at, stack: at.level + (amount if unit == "c" else amount / 100 * 2 * at.level)


def _geometric(bets: int, most: fmpq | None, at: Situation, stack: fmpq) -> fmpq:
    bets = bets or at.rounds_left
    chips = stack - at.level if bets == 1 else to_rational(at.geometric_share(stack, bets)) * 2 * at.level
    return at.level + (chips if most is None else min(chips, most * 2 * at.level))


def _switch(text: str) -> bool:
    if text.lower() not in ("true", "false", ""):
        raise InputError(f"It must be True or False, not {quoted(text)}.")
    return text.lower() == "true"


def _caps(text: str) -> dict[str, int]:
    if len(caps := [count(word) for word in re.split(r"(?:\\+n|[\s,])+", text) if word]) not in (0, len(STREETS)):
        raise InputError(f"It needs a cap for each of the three streets, not {quoted(text)}.")
    return dict(zip(STREETS, caps))


def _amounts(text: str) -> list[fmpq]:
    return list(map(parse_rational, text.split()))


def _board(text: str) -> str:
    holdem_street(text)
    return " ".join(Deck().names[card] for card in Deck().read(text))


def _dead_money(text: str) -> fmpq:
    if len(amounts := _amounts(text)) != 3 or any(amounts[:2]):
        raise InputError(f"Only a pot that neither player has added to is read, as in 0 0 55, not {quoted(text)}.")
    return positive(text.split()[2])


def _range(text: str) -> Range:
    if len(words := text.split()) < 170 or not all(map(is_number, words)):
        return holdem_range(text)
    cards = [Deck().read(rank + suit)[0] for rank in "23456789TJQKA" for suit in "cdhs"]
    hands = [tuple(sorted((high, low))) for at, high in enumerate(cards) for low in cards[:at]]
    if len(words) != len(hands) or min(weights := _amounts(text)) < 0:
        raise InputError(f"It needs {len(hands):,} weights, none negative, and has {len(words):,}.")
    return dict(zip(hands, weights))


def _rake(text: str) -> Rake:
    if len(amounts := _amounts(text)) != 2:
        raise InputError(f"It needs a share of the pot and a cap, as in 0.05 30, not {quoted(text)}.")
    if amounts[0] and not amounts[1]:
        warn("The rake's cap is 0, so none is taken.")
    return Rake.read(*amounts)


def _rake_setting(settings: Fields) -> Rake:
    if not settings.read("rake.enabled", _switch):
        return NO_RAKE
    amounts = [settings.read(key, parse_rational, ZERO) for key in ("rake.fraction", "rake.cap")]
    return settings["rake.enabled"]._replace(text=" ".join(map(str, amounts))).read(_rake)
