"""Arguments and flags that several commands share. Those for the methods' options derive from their declarations."""

from __future__ import annotations

import dataclasses
import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeVar, cast

from typer import Argument, Option
from typer.core import TyperCommand

from eqopt.api.table import CONCEPTS
from eqopt.core.options import DECLARED, typed_player, typed_position
from eqopt.formats.foreign.notes import collecting
from eqopt.formats.game_files import SUFFIXES
from eqopt.formats.reading import Reading, Source
from eqopt.game.games import Game

Command = TypeVar("Command", bound=Callable[..., None])

_GAME_HELP = (
    f'A file ({", ".join(SUFFIXES)}), - for standard input, a built-in game such as "leduc(ranks=5)", '
    'or one of OpenSpiel\'s: "openspiel:liars_dice(dice_sides=4)".'
)
GameArgument = Annotated[str, Argument(metavar="GAME", help=_GAME_HELP)]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Full = Annotated[bool, Option("--full", help="Print every information set, however many.")]
_Names = Annotated[
    str | None, Option(metavar="FILE", help="What your strategies' labels, cards or actions are called in the game.")
]
Concept = Annotated[str, Option(metavar="NAME", help=f"One of {', '.join(CONCEPTS)}.")]
QuantalConcept = Annotated[str, Option(metavar="NAME", help="qre, or agent-qre for choices made move by move.")]
IterationsRun = Annotated[int | None, Option(help="How many iterations made the strategies, to tell slow from wrong.")]
SubgameSolver = Annotated[str, Option(metavar="NAME", help="For the subgames: lp, or a kind of CFR such as dcfr.")]
SubgameExact = Annotated[
    bool | None, Option("--exact/--float", help="The arithmetic. By default, the blueprint's if the game is small.")
]
SubgameTol = Annotated[float | None, Option(help="For CFR: the NashConv to reach in each subgame.")]
SubgameIterations = Annotated[int | None, Option(help="For CFR: the most iterations in each subgame.")]
ProfileOutput = Annotated[
    str | None,
    Option("--output", "-o", metavar="FILE", help="Save the whole profile: .json, .npz, .csv or .tex."),
]


def with_options(*names: str) -> Callable[[Command], Command]:
    """Give a command a flag for each of these options. It takes their values as `**options`."""

    def decorate(command: Command) -> Command:
        own = inspect.signature(command, eval_str=True).parameters.values()
        parameters = [*(one for one in own if one.kind is not one.VAR_KEYWORD), *map(_parameter, dict.fromkeys(names))]
        return _with_parameters(command, parameters)

    return decorate


def with_names(command: Command) -> Command:
    """Give a command that reads strategies --names. Its output then says how foreign labels were matched."""

    @functools.wraps(command)
    def run(*, names: str | None = None, **arguments: Any) -> None:
        with collecting(names):
            command(**arguments)

    flag = inspect.Parameter("names", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=_Names)
    return cast(Command, _with_parameters(run, [*inspect.signature(command, eval_str=True).parameters.values(), flag]))


def with_reading(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command that takes games the flags for reading them. Their values travel with each game's name."""
    own = inspect.signature(command, eval_str=True).parameters
    key = next((key for key in ("game", "games") if key in own), None)
    if key is None:
        return command

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        reading, arguments = Reading.split(arguments)
        names = arguments[key]
        arguments[key] = Source(names, reading) if key == "game" else [Source(name, reading) for name in names]
        command(**arguments)

    return _with_parameters(run, [*own.values(), *map(_reading_parameter, dataclasses.fields(Reading))])


def _with_parameters(command: Command, parameters: list[inspect.Parameter]) -> Command:
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {one.name: one.annotation for one in parameters}
    return command


def _reading_parameter(option: dataclasses.Field[Any]) -> inspect.Parameter:
    flag = Option(
        metavar=option.metadata["metavar"], help=option.metadata["description"], rich_help_panel="Reading the game"
    )
    return inspect.Parameter(
        option.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[str | None, flag]
    )


def _parameter(name: str) -> inspect.Parameter:
    option = DECLARED[name]
    spelling = "/".join(filter(None, [f"--{name.replace('_', '-')}", option.opposite]))
    flag = Option(spelling, metavar=option.metavar, help=option.description, rich_help_panel=option.group)
    assert option.flag is not None
    kind: Any = Annotated[option.flag | None, flag]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)


def in_python_terms(game: Game | None, options: Mapping[str, Any]) -> dict[str, Any]:
    """The command line counts players and labels from 1, and writes lists with commas."""
    readers = {name: DECLARED[name].from_text for name, text in options.items() if text is not None}
    return {name: read(game, options[name]) if read else options[name] for name, read in readers.items()}


def seat_of(game: Game, player: str) -> int:
    return game.player_index.find(typed_player(game, player))


def infoset_of(game: Game, seat: int, text: str) -> int | str:
    labelled = text in game.infoset_indexes[seat]
    return text if labelled else typed_position(text, len(game.infosets[seat]), "information set")


class GroupedHelp(TyperCommand):
    """Plain help, with the flags under their groups' headings."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
            if record := parameter.get_help_record(ctx):
                groups.setdefault(getattr(parameter, "rich_help_panel", None) or usual, []).append(record)
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl(records)
