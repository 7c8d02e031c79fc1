"""Reading what someone claims: a solution file, plain JSON or dicts, or a table of strategies."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from eqopt.arithmetic.rationals import Array, to_floats, to_json
from eqopt.basics.archives import Archive, Pieces, is_archive, reading_archive, write_archive
from eqopt.basics.errors import AmbiguousLabelError, InputError, UnsupportedGameError, quoted, warn
from eqopt.basics.files import PathLike, errors_in, read_text
from eqopt.basics.limits import JSON_INFOSETS, check_memory
from eqopt.formats.documents import check_version, field, looks_like_json, parse_json
from eqopt.formats.foreign.notes import default_names, tell
from eqopt.formats.openspiel.policies import is_policy
from eqopt.formats.result_csv import is_result_csv, read_result_csv
from eqopt.formats.stated import Figures, Header
from eqopt.formats.strategy_table import read_strategy_table
from eqopt.game.device import Device, Draw
from eqopt.game.games import Game
from eqopt.game.given import read_beliefs, read_device, read_profile
from eqopt.game.pooling import pooled
from eqopt.game.profile import Profile, Strategy, packed
from eqopt.game.teams import TeamPlay, read_team, teams_of
from eqopt.poker.game import PokerGame
from eqopt.poker.packed import PackedStrategy

if TYPE_CHECKING:
    from eqopt.formats.foreign.names import NamesLike
    from eqopt.formats.foreign.reading import OwnLabels

FORMAT = "eqopt-solution"
VERSION = 1

_COMPACT_VERSION = 2  # of an archive with weights in place of probabilities
_LARGEST_WEIGHT = 1e30
_SLACK = 1e-9


class NoEquilibrium(InputError):
    """A solution with an empty list. Its `header` may still have a proof that there is none."""

    header: Header


@dataclass(frozen=True, eq=False)
class Claim:
    """Someone's play, with what its file states: the `header` of the whole, and the `figures` of this entry."""

    profile: Profile
    beliefs: list[list[Array]] | None = None
    device: Device | None = None
    team: TeamPlay | None = None
    header: Header = Header({})
    figures: Figures = Figures({}, 0)
    other_game: bool = False  # if so, the figures cannot apply
    arrays: Sequence[Array] = ()  # an archive's copy in floats of strategies that it also has in full
    matched: tuple[str, ...] = ()  # sentences on how another program's labels were read
    proved: Mapping[str, Any] = dataclasses.field(default_factory=dict)  # what the file's proof has shown
    own_labels: OwnLabels | None = None

    def stated_in(self, document: Mapping[str, Any], entry: Mapping[str, Any], *, other_game: bool = False) -> Claim:
        figures = Figures(entry, len(self.profile))
        return replace(self, header=Header(document), figures=figures, other_game=other_game)

    @property
    def is_a_teams(self) -> bool:
        """Whether some players act together, by a device or as one player."""
        return bool(self.profile.game.pooled_team or (self.team and (self.team.device or self.team.opponent_device)))

    @property
    def is_team_maxmin(self) -> bool:
        return self.header.concept == "tme"

    @property
    def play_keys(self) -> set[str]:
        """The keys of the entry that the play was read from."""
        if self.team is None:
            return {"strategies", "device"}
        return {"strategies", "opponent_device", "device" if self.team.device else "team_strategy"}


def fits_json(game: Game) -> bool:
    return sum(map(len, game.infosets)) <= JSON_INFOSETS.value


def check_fits_json(game: Game) -> None:
    JSON_INFOSETS.check(sum(map(len, game.infosets)), "Save this solution as .npz. In JSON it would list")


def write_arrays(path: PathLike, document: Mapping[str, Any], profiles: Sequence[Profile]) -> None:
    """Poker that is too large for JSON is written as it was learned: with suits merged, and in its own precision."""
    strategies = {_array_name(at, own.player): own for at, one in enumerate(profiles) for own in one}
    arrays: dict[str, Any] = {}
    compact = all(map(_is_compact, strategies.values())) and bool(strategies)
    for name, own in strategies.items():
        kept = packed(own)
        if compact and isinstance(kept, PackedStrategy):
            size = kept.game.sizes[own.player]
            arrays[f"{name}_weights"] = Pieces((size - 1,), kept.weights.dtype, kept.stored_pieces())
        elif kept is not None:
            arrays[name] = Pieces((own.game.sizes[own.player] - 1,), float, kept.pieces(own.game))
        else:
            arrays[name] = to_floats(own.behaviour)[1:]
    write_archive(path, {**document, "version": _COMPACT_VERSION} if compact else document, arrays)


def _is_compact(strategy: Strategy) -> bool:
    game, kept = strategy.game, packed(strategy)
    if not isinstance(kept, PackedStrategy) or not isinstance(game, PokerGame) or fits_json(game):
        return False
    return kept.game is game.by_suits


def _read_weights(game: Game, archive: Archive, name: str, player: int) -> PackedStrategy:
    if not isinstance(game, PokerGame):
        raise InputError("The solution is for structured poker, and this game is its tree.")
    weights, start, size = None, 1, game.by_suits.sizes[player]
    for piece in archive.pieces(f"{name}_weights", (size - 1,), (np.uint16, np.float32, np.float64)):
        if weights is None:
            check_memory(2 * size * piece.itemsize, "The strategies")
            weights = np.ones(size, dtype=piece.dtype)
        if piece.max() > _LARGEST_WEIGHT:
            raise ValueError(f"{name} holds a weight that is too large")
        weights[start : start + len(piece)], start = piece, start + len(piece)
    return PackedStrategy(game.by_suits, player, np.ones(1) if weights is None else weights)


def _read_probabilities(game: Game, archive: Archive, name: str, player: int) -> Array:
    treeplex = game.treeplex(player)
    archive.read_into(name, (own := np.ones(treeplex.size))[1:])
    misses = treeplex.behaviour(own) if own.min() >= 0 and own.max() <= 1 + _SLACK else None
    if misses is None or not np.abs(np.subtract(misses, own, out=misses), out=misses).max() <= _SLACK:
        raise InputError(f"{game.players[player]}'s array does not hold probabilities that sum to 1.")
    own.flags.writeable = False
    return own


def _array_name(position: int, player: int) -> str:
    return f"equilibrium{position}_player{player}"


def _read_arrays(game: Game, path: PathLike, exact: bool | None) -> list[Claim]:
    with reading_archive(path, FORMAT, _COMPACT_VERSION) as archive:
        document, claims = archive.document, []
        entries = field(document, "equilibria", list)
        if not entries or not all(isinstance(entry, dict) and "strategies" not in entry for entry in entries):
            return [_with_arrays(one, archive, at) for at, one in enumerate(_claims(game, document, exact))]
        if field(document, "game", dict).get("fingerprint") != game.fingerprint:
            advice = (
                " With other weights, rake or locks, use evaluate(game, evaluate(its_game, path).profile) in Python."
            )
            raise InputError(
                "The solution was made for another game, and its arrays have no labels to match by."
                + advice * game.structured
            )
        read = _read_weights if document["version"] == _COMPACT_VERSION else _read_probabilities
        for position, entry in enumerate(entries):
            behaviours = [read(game, archive, _array_name(position, one), one) for one in range(len(game.players))]
            claims.append(Claim(read_profile(game, Profile(game, behaviours), exact=exact)).stated_in(document, entry))
    return claims


def _with_arrays(claim: Claim, archive: Archive, position: int) -> Claim:
    if claim.other_game:
        return claim
    arrays = [np.ones(len(own)) for own in claim.profile.behaviours]
    for player, own in enumerate(arrays):
        archive.read_into(_array_name(position, player), own[1:])
    return replace(claim, arrays=arrays)


def read_copies(claim: Claim) -> list[tuple[str, int, Array]]:
    """Strategies that the play was not read from, each with its key and player: marginals, and an archive's arrays."""
    copies = [("arrays", player, own) for player, own in enumerate(claim.arrays)]
    devices = (claim.team.device, claim.team.opponent_device) if claim.team else (claim.device,)
    if not any(devices) or (records := claim.figures.typed("strategies", list)) is None:
        return copies
    game = claim.profile.game
    if len(records) != len(game.players):
        raise InputError("'strategies' needs an entry for each player.")
    listed = {player for one in devices if one for player in one.players if records[player] is not None}
    given = _from_records(game, [own if at in listed else {} for at, own in enumerate(records)], same_game=True)
    marginals = read_profile(game, given, even=set(range(len(records))) - listed).behaviours
    return copies + [("strategies", player, marginals[player]) for player in sorted(listed)]


def strategy_records(profile: Profile) -> list[list[dict[str, Any]]]:
    check_fits_json(profile.game)
    records = []
    for infosets, first, behaviour in zip(profile.game.infosets, profile.game.first_sequences, profile.behaviours):
        numbers = [to_json(number) for number in behaviour.tolist()]
        records.append(
            [
                {"infoset": label, "actions": list(actions), "probabilities": numbers[start : start + len(actions)]}
                for (label, actions), start in zip(infosets, first.tolist())
            ]
        )
    return records


def device_records(draws: Iterable[Draw]) -> list[dict[str, Any]]:
    return [
        {"probability": to_json(chance), "plans": [None if plan is None else list(plan) for plan in plans]}
        for chance, plans in draws
    ]


def read_claims(game: Game, source: Any, *, exact: bool | None = None, names: NamesLike | None = None) -> list[Claim]:
    from eqopt.formats.foreign.names import load_names  # here, to keep start-up short

    names = default_names() if names is None else load_names(names)
    exact = False if game.locked and exact is None else exact  # locks are floats
    if isinstance(source, str | os.PathLike):
        with errors_in(source):
            if is_archive(source):
                return _read_arrays(game, source, exact)
            text = read_text(source)
            if is_result_csv(text):
                return [_table_claim(game, entry, exact) for entry in read_result_csv(game, text)]
            return _in_any_terms(game, text, exact, names)
    return _in_any_terms(game, source, exact, names)


def _in_any_terms(game: Game, source: Any, exact: bool | None, names: NamesLike | None) -> list[Claim]:
    """The game's own labels come first, unless there are names. A string is a file's text."""
    document, failure = source, None
    try:
        if isinstance(source, str):
            document = parse_json(source) if looks_like_json(source) else read_strategy_table(game, source)
        if not is_policy(source) and (names is None or _is_ours(document)):
            return _claims(game, document, exact)
    except InputError as error:
        if _is_ours(document) or isinstance(error, AmbiguousLabelError):
            raise
        failure = error
    from eqopt.formats.foreign.sources import read_foreign

    if (found := read_foreign(game, source, names, exact)) is not None:
        tell(found.notes)
        return [Claim(found.profile, matched=found.notes, own_labels=found.own_labels)]
    if failure is not None:
        raise failure
    return _claims(game, document, exact)


def _is_ours(document: Any) -> bool:
    """Whether this has more than strategies, in a form that only eqopt defines."""
    if isinstance(document, dict):
        return str(document.get("format")).startswith("eqopt-") or "device" in document or "beliefs" in document
    return isinstance(document, Profile)


def _table_claim(game: Game, entry: Mapping[str, Any], exact: bool | None) -> Claim:
    if "device" in entry:
        return _device_claim(game, entry, exact, same_game=False)
    if "team" in entry:
        members = read_team(game, [int(one) - 1 if one.isdecimal() else one for one in entry["team"].split()])
        whole = {**entry, "team_strategy": entry["strategies"][members[0]]}
        play = _team_play(game, members, whole, None, exact, same_game=False)
        return Claim(play.profile, team=play, header=Header({"concept": "team-nash"}))
    if "opponent_device" in entry:
        theirs = entry["opponent_device"][0]["plans"]
        members = tuple(player for player, plan in enumerate(theirs) if plan is None)
        play = _team_play(game, members, entry, None, exact, same_game=False)
        return Claim(play.profile, team=play)
    profile = read_profile(game, entry["strategies"], exact=exact)
    return Claim(profile, _beliefs(profile, entry))


def _claims(game: Game, document: Any, exact: bool | None) -> list[Claim]:
    found = document.get("format") if isinstance(document, dict) else None
    if isinstance(found, str) and found.startswith("eqopt-") and found != FORMAT:
        raise InputError(f"This is an {found} file, not a solution. The game comes first, and then the strategies.")
    if found != FORMAT:
        if isinstance(document, dict) and "device" in document and "device" not in game.player_index:
            return [_device_claim(game, document, exact, same_game=False)]
        wrapped = isinstance(document, dict) and "strategies" in document and "strategies" not in game.player_index
        entry = document if wrapped else {"strategies": document}
        profile = read_profile(game, _from_records(game, entry["strategies"], same_game=False), exact=exact)
        return [Claim(profile, _beliefs(profile, entry))]

    check_version(document, VERSION)
    about = document.get("game")
    fingerprint = about.get("fingerprint") if isinstance(about, dict) else None
    same_game = fingerprint == game.fingerprint
    claims = []
    for position, entry in enumerate(field(document, "equilibria", list)):
        with errors_in(f"equilibria[{position}]"):
            if isinstance(entry, dict) and entry.get("device") is not None:
                claim = _device_claim(game, entry, exact, same_game=same_game)
            elif isinstance(entry, dict) and entry.get("team_value") is not None:
                play = _team_play(game, _stated_team(game, document), entry, None, exact, same_game=same_game)
                claim = Claim(play.profile, team=play)
            else:
                strategies = _from_records(game, field(entry, "strategies", list), same_game=same_game)
                profile = read_profile(game, strategies, exact=exact)
                claim = Claim(profile, _beliefs(profile, entry))
        claims.append(claim.stated_in(document, entry, other_game=bool(fingerprint) and not same_game))
    if not claims:
        empty = NoEquilibrium("This answer lists no equilibrium, so there is nothing to measure. Try another method.")
        empty.header = Header(document)
        raise empty
    if fingerprint and not same_game:
        warn("The solution was made for another game. Its strategies fit this one, and are judged in it.")
    return claims


def _device_claim(game: Game, entry: Mapping[str, Any], exact: bool | None, *, same_game: bool) -> Claim:
    device = read_device(game, field(entry, "device", list), exact=exact)
    if len(device.players) == len(game.players):
        return Claim(device.marginals(), device=device)
    play = _team_play(game, device.players, entry, device, exact, same_game=same_game)
    return Claim(play.profile, team=play)


def _stated_team(game: Game, document: Mapping[str, Any]) -> tuple[int, ...]:
    return read_team(game, field(field(document, "options", dict), "team", list))


def _team_play(
    game: Game,
    members: tuple[int, ...],
    entry: Mapping[str, Any],
    device: Device | None,
    exact: bool | None,
    *,
    same_game: bool,
) -> TeamPlay:
    """Players whom a device or the pooled strategy speaks for need no strategy of their own."""
    if not game.constant_sum:
        raise UnsupportedGameError("A team's answer needs a constant-sum game, and this one is not.")
    is_pooled = entry.get("team_strategy") is not None and device is None
    game, theirs = pooled(game, members) if is_pooled else game, None
    if entry.get("opponent_device") is not None:
        theirs = read_device(game, field(entry, "opponent_device", list), exact=exact)
        if sorted((*members, *theirs.players)) != list(range(len(game.players))):
            raise InputError("opponent_device needs plans for just the players outside the team.")
    spoken_for = {player for one in (device, theirs) if one for player in one.players}
    given = entry.get("strategies", {}) if len(spoken_for) < len(game.players) else {}
    if is_pooled and isinstance(given, list):
        given = [own if player not in members else {} for player, own in enumerate(given)]
        given[members[0] : members[0] + 1] = [entry["team_strategy"]]
    profile = read_profile(game, _from_records(game, given, same_game=same_game), exact=exact, even=spoken_for)
    teams = teams_of(game, members)
    own, other = ([profile.behaviours[member] for member in side.members] for side in teams.sides)
    return TeamPlay.of(teams, device or own, theirs or other)


def _beliefs(profile: Profile, entry: Mapping[str, Any]) -> list[list[Array]] | None:
    return None if entry.get("beliefs") is None else read_beliefs(profile, entry["beliefs"])


def _from_records(game: Game, strategies: Any, *, same_game: bool) -> Any:
    """Turn lists of {infoset, actions, probabilities} into dicts, and leave any other shape alone."""
    if not isinstance(strategies, list) or len(strategies) != len(game.players):
        return strategies
    result = []
    for index, records in zip(game.infoset_indexes, strategies):
        if isinstance(records, list) and records and all(isinstance(one, dict) and "infoset" in one for one in records):
            labels = [str(record["infoset"]) for record in records]
            if same_game and set(labels) != set(index.labels) and len(labels) == len(index.labels):
                # The same game under other labels, as after a trip through the ASCII of .efg.
                records = [field(record, "probabilities", list) for record in records]
            elif len(set(labels)) < len(labels):
                raise InputError("An information set is listed twice.")
            else:
                records = dict(zip(labels, map(_choice, records)))
        result.append(records)
    return result


def _choice(record: Mapping[str, Any]) -> Any:
    probabilities = field(record, "probabilities", list)
    if "actions" not in record:
        return probabilities
    actions = field(record, "actions", list)
    if len(set(map(str, actions))) != len(probabilities):
        raise InputError(f"Information set {quoted(record['infoset'])} needs one probability for each distinct action.")
    return dict(zip(map(str, actions), probabilities))
