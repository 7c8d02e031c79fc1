"""A grid of games, parameters, methods and seeds, solved into one table."""

from __future__ import annotations

import hashlib
import inspect
import itertools
import json
import math
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from eqopt.api.choosing import choose_method
from eqopt.api.solving import run_method
from eqopt.api.table import METHODS, REQUIRED, find_concept, find_method, methods_of
from eqopt.arithmetic.rationals import decimal_text, to_float, to_json
from eqopt.basics.budget import Progress
from eqopt.basics.errors import EqoptError, InputError, warn, whole, without_warnings
from eqopt.basics.files import STANDARD_INPUT, PathLike
from eqopt.basics.limits import JOBS
from eqopt.basics.threads import core_count
from eqopt.catalog import registry
from eqopt.core.loading import GameLike, load
from eqopt.core.options import Options, listed_names
from eqopt.core.requirements import raked_out_of_a_value
from eqopt.experiments import workers as pools
from eqopt.formats.game_files import SUFFIXES, parse_game, read_content
from eqopt.formats.game_json import write_game_json
from eqopt.formats.openspiel.specs import PREFIX
from eqopt.formats.peers import frames_in, is_payoff_arrays
from eqopt.formats.reading import Reading, reading_of
from eqopt.formats.row_files import RowFile
from eqopt.game.games import Game

_SPEC = re.compile(r"\s*((?:\w+\s*:\s*)?\w+)\s*(?:\((.*)\))?\s*", re.DOTALL)
_RESULT_COLUMNS = {
    "concept": str,
    "method": str,
    "seed": int,
    "options": str,
    "status": str,
    "stopped_by": str,
    "exact": bool,
    "value": float,
    "exact_value": str,
    "payoffs": str,
    "nash_conv": float,
    "equilibria": int,
    "iterations": int,
    "seconds": float,
    "error": str,
}


@dataclass(frozen=True)
class _Job:
    """All that a worker needs. A file travels as its content, since workers may share no disk."""

    game: str
    content: str | bytes | None = None
    loaded: bool = False  # the content was written from a game, which has had its warnings
    problem: str | None = None  # why the file could not be read
    parameters: tuple[tuple[str, str], ...] = ()
    reading: Reading = field(default_factory=Reading)
    concept: str = "nash"
    method: str = "auto"
    options: Options = field(default_factory=Options)
    settings: Mapping[str, Any] = field(default_factory=dict)  # the options, in a form that tells their values apart

    @property
    def key(self) -> str:
        """Stays the same from run to run, and changes with the game's content or the options."""
        content = hashlib.sha256(self.content).hexdigest() if isinstance(self.content, bytes) else self.content
        identity = [self.game, content, self.concept, self.method, {**self.settings, **self.reading.given}]
        return "j" + hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:15]


def sweep(
    games: GameLike | Iterable[GameLike],
    output: PathLike | None = None,
    *,
    parameters: Mapping[str, Iterable[Any]] | None = None,
    concepts: Iterable[str] | str = "nash",
    methods: Iterable[str] | str = "auto",
    seeds: Iterable[int] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> list[dict[str, Any]]:
    """Solve every combination of games, parameters, concepts, methods and seeds, in parallel.

    Parameters
    ----------
    games : game, or iterable of games
        Anything that `load` takes, a folder of game files, or a function that builds a game from `parameters`.
    output : str or path, optional
        A .csv or .jsonl file, to which rows are added as they finish. Jobs that it already holds are not run again.
    parameters : dict, optional
        Values to try for parameters of the built-in games or of the function, as in {"ranks": [3, 4]}.
    concepts, methods : str or iterable of str, default "nash" and "auto"
    seeds : iterable of int, optional
    workers : int, optional
        The number of local processes. The default is one for each core.
    executor : concurrent.futures.Executor, optional
        Run the jobs on this, in place of `workers`.
    scheduler : str, optional
        Run the jobs on the Dask cluster at this address, in place of `workers`.
    progress : callable, optional
    **options
        Any options of `solve`, and those of `load` for reading a game. They apply to each job.

    Returns
    -------
    list of dict
        A row for each job, in the grid's order. A job that fails gives a row with the status "error".

    Raises
    ------
    InputError
        If the grid or an option is malformed, or more than one of `workers`, `executor` and `scheduler` is given.

    Examples
    --------
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> with ThreadPoolExecutor(1) as pool:
    ...     rows = sweep(["kuhn", "matching_pennies"], executor=pool)
    >>> [row["exact_value"] for row in rows]
    ['-1/18', '0']
    """
    reading, options = Reading.split(options)
    given = Options.read(options, beside=("parameters", "concepts", "methods", "seeds", "workers"))
    if sum(choice is not None for choice in (workers, executor, scheduler)) > 1:
        raise InputError("Give only one of workers, executor and scheduler.")
    if workers is not None:
        workers = whole(workers, "workers")
    grid = {name: _grid_values(name, values) for name, values in (parameters or {}).items()}
    jobs = _jobs(
        games,
        grid,
        listed_names(concepts),
        listed_names(methods),
        [given.seed] if seeds is None else list(seeds),
        given,
        reading,
        output,
    )
    columns = {"job": str, "game": str, **{_column(name): str for name in grid}, **_RESULT_COLUMNS}

    doubts: dict[str, None] = {}  # the readers' warnings, once for each game
    with nullcontext() if output is None else RowFile(output, columns) as file:
        rows = {row["job"]: row for row in file.rows} if file else {}
        pending = [job for key, job in jobs.items() if key not in rows]
        if executor is not None:
            results = pools.on_executor(executor, _solve, pending)
        elif scheduler is not None:
            results = pools.on_dask(scheduler, _solve, pending)
        else:
            results = pools.on_processes(workers or core_count(), _solve, pending)
        with closing(results):  # type: ignore[type-var]
            for done, (job, result) in enumerate(results, len(jobs) - len(pending) + 1):
                found = {"status": "error", "error": str(result)} if isinstance(result, BaseException) else result
                doubts.update(dict.fromkeys(f"{job.game}: {doubt}" for doubt in found.pop("doubts", ())))
                asked = {
                    "concept": job.concept,
                    "method": job.method,
                    "seed": job.options.seed,
                    "options": " ".join(
                        f"{name}={value}"
                        for name, value in {**job.settings, **job.reading.given}.items()
                        if name != "seed"
                    )
                    or None,
                }
                rows[job.key] = row = {
                    **dict.fromkeys(columns),
                    "job": job.key,
                    "game": job.game,
                    **dict(job.parameters),
                    **asked,
                    **found,
                }
                if file:
                    file.append(row)
                if progress is not None:
                    progress(f"{done:,} of {len(jobs):,} jobs done")
    for doubt in doubts:
        warn(doubt)
    return [rows[key] for key in jobs]


def _grid_values(name: str, values: Any) -> list[Any]:
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    if not listed:
        raise InputError(f"The parameter {name} has no values.")
    return listed


def _written(value: Any) -> str:
    return f"({','.join(map(str, value))})" if isinstance(value, tuple | list) else str(value)


def _column(parameter: str) -> str:
    return f"game_{parameter}" if parameter in (*_RESULT_COLUMNS, "job", "game") else parameter


def _jobs(
    games: Any,
    grid: Mapping[str, list[Any]],
    concepts: list[str],
    methods: list[str],
    seeds: list[Any],
    options: Options,
    reading: Reading,
    output: PathLike | None,
) -> dict[str, _Job]:
    known = [one for concept in concepts for one in methods_of(concept) if "auto" in methods or one.name in methods]
    for name in set(methods) - {"auto", *(method.name for method in known)}:
        find_method(concepts[0], name)
    for option in options:
        if not any(option in method.options for method in known):
            takers = ", ".join(dict.fromkeys(one.concept.name for one in METHODS if option in one.options))
            raise InputError(f"None of the methods swept takes the option {option}. Some of those for {takers} do.")
    several = isinstance(games, list | tuple | Iterator) and not is_payoff_arrays(games)
    if isinstance(games, tuple) and len(frames_in(games)) == 2:  # one game, as for `load`
        several = False
    sources = list(games) if several else [games]
    JOBS.check(math.prod(map(len, (sources, *grid.values(), concepts, methods, seeds))), "The sweep has")
    identity = options.identity()
    bases = [base for source in sources for base in _games(source, grid, reading_of(source, reading), output)]
    if grid and not any(base.parameters for base in bases):
        raise InputError(
            "Parameters are for built-in games and for functions that build a game, and none is being swept."
        )
    taken = {(method.concept.name, method.name): method.options for method in known}

    def job(base: _Job, concept: str, method: str, seed: Options) -> _Job:
        own = options.updated(seed=seed.seed)
        own = own.only(taken.get((concept, method), own))
        settings = {name: value if name == "seed" else identity[name] for name, value in own.items()}
        return replace(base, concept=concept, method=method, options=own, settings=settings)

    seeded = [Options.read({"seed": seed}) for seed in seeds]
    jobs = itertools.starmap(job, itertools.product(bases, concepts, methods, seeded))
    if not (found := {one.key: one for one in jobs}):
        raise InputError("There is nothing to sweep.")
    return found


def _games(source: Any, grid: Mapping[str, list[Any]], reading: Reading, output: PathLike | None) -> Iterator[_Job]:
    if callable(source):
        yield from _built(source, grid, reading)
    elif not isinstance(source, str | os.PathLike):
        game = load(source, **reading.given)
        yield _Job(game.title or game.fingerprint, "".join(write_game_json(game)), loaded=True)
    elif os.path.isdir(source):
        for path in sorted(Path(source).rglob("*")):
            is_game = path.suffix.lower() in SUFFIXES and not path.name.startswith("~$")  # that is Excel's lock
            if is_game and path.is_file() and path.resolve() != Path(output or "").resolve():
                yield from _games(path, {}, reading, output)
    elif source == STANDARD_INPUT or os.path.exists(source):
        try:
            yield _Job(str(source), read_content(source), reading=reading)
        except EqoptError as error:
            yield _Job(str(source), problem=str(error))
    elif (spec := _SPEC.fullmatch(str(source))) and (spec[1] in registry.CATALOG or PREFIX.match(spec[1])):
        for values in itertools.product(*(map(_written, own) for own in grid.values())):
            arguments = ", ".join(filter(None, [spec[2], *map("{}={}".format, grid, values)]))
            yield _Job(
                f"{spec[1]}({arguments})" if arguments else spec[1],
                parameters=tuple(zip(map(_column, grid), values)),
                reading=reading,
            )
    else:
        load(source)  # raises, with the nearest name


def _built(build: Callable[..., GameLike], grid: Mapping[str, list[Any]], reading: Reading) -> Iterator[_Job]:
    """The function runs here, so it need not reach the workers, and a job's key follows the game that it gave."""
    name = getattr(build, "__name__", "game").strip("<>")
    try:
        inspect.signature(build).bind(**grid)
    except TypeError as error:
        raise InputError(f"The parameters do not fit the function {name}: {error}.") from None
    for values in itertools.product(*grid.values()):
        texts = list(map(_written, values))
        label = f"{name}({', '.join(map('{}={}'.format, grid, texts))})"
        job = _Job(label, parameters=tuple(zip(map(_column, grid), texts)))
        try:
            game = load(build(**dict(zip(grid, values))), **reading.given)
            yield replace(job, content="".join(write_game_json(game)), loaded=True)
        except Exception as error:  # one bad point of the grid is a row, as for a built-in game
            yield replace(job, problem=str(error) if isinstance(error, EqoptError) else repr(error))


def _solve(job: _Job) -> dict[str, Any]:
    try:
        if job.problem is not None:
            raise InputError(job.problem)
        with without_warnings() as doubts:
            game = load(job.game, **job.reading.given) if job.content is None else parse_game(job.content, job.reading)
        with without_warnings():
            return {**_figures(game, job), "doubts": [] if job.loaded else doubts}
    except Exception as error:  # one job must not end the run, whatever went wrong in it
        return {"status": "error", "error": str(error) if isinstance(error, EqoptError) else repr(error)}


def _figures(game: Game, job: _Job) -> dict[str, Any]:
    # Each method gets only the options that it takes. The workers fill the cores, so a job has one thread.
    steering = job.options.updated(
        **{one.name: None for one in REQUIRED if one not in find_concept(job.concept).required}
    )
    method = (
        choose_method(game, job.concept, "auto", steering)
        if job.method == "auto"
        else find_method(job.concept, job.method)
    )
    options = job.options.updated(threads=job.options.threads or 1).only(method.options)
    solution = run_method(game, choose_method(game, job.concept, method.name, options), options, None)
    figures = {
        name: getattr(solution, name) for name in ("method", "status", "stopped_by", "exact", "iterations", "seconds")
    }
    if solution.equilibria:
        worth = solution.value if solution.team_value is None else solution.team_value
        value = to_float(worth)
        figures.update(
            value=value if math.isfinite(value) else None,
            exact_value=to_json(worth) if solution.exact else None,
            payoffs=" ".join(map(decimal_text, solution.payoffs)),
            nash_conv=min(to_float(solution.nash_conv), 1e308),
        )
        if raked_out_of_a_value(game):
            figures.update(value=None, exact_value=None)
    return {**figures, "equilibria": len(solution.equilibria)}
