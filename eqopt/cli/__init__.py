"""The command line: one module for each command, and no logic of its own."""

from __future__ import annotations

import gc
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

import eqopt
from eqopt.basics.building import NotBuiltError
from eqopt.cli import flags
from eqopt.cli.output import ExitCode, show_problem, show_warning

_COMMANDS = (
    "solve compare verify diagnose resolve play abstract show draw report regions dominance fit branch sweep info "
    "games convert"
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"eqopt {eqopt.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    pass


def _build_app(asked: Sequence[str] = ()) -> typer.Typer:
    """With only the command that is asked for, if there is one. Each takes time to import and to set up."""
    app = typer.Typer(
        help="Exact equilibria of games by optimization, cross-validated against fast CFR.\n\n"
        "Start with: eqopt solve kuhn",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for name in [name for name in _COMMANDS.split() if name in asked] or _COMMANDS.split():
        app.command(cls=flags.GroupedHelp)(flags.with_reading(getattr(import_module(f"eqopt.cli.{name}"), name)))
    return app


def __getattr__(name: str) -> typer.Typer:
    """`app` has every command, for a caller that runs them in its own process."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return globals().setdefault(name, _build_app())  # type: ignore[no-any-return]


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a label may not fit the terminal's encoding
            stream.reconfigure(errors="backslashreplace")
    try:
        app = _build_app(sys.argv[1:2])
        if eqopt._IS_THE_COMMAND:
            gc.freeze()  # the modules stay to the end, so the collector need never search them
            gc.enable()
        if signal.getsignal(signal.SIGINT) is eqopt._exit_interrupted:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        with warnings.catch_warnings():
            warnings.showwarning = show_warning
            app(prog_name="eqopt")
    except NotBuiltError as error:
        show_problem("stopped", str(error))
        sys.exit(ExitCode.STOPPED)
    except eqopt.EqoptError as error:
        show_problem("error", str(error))
        sys.exit(ExitCode.BAD_INPUT)
    except MemoryError:
        show_problem("error", "The machine ran out of memory. Try a smaller game, or a learner such as dcfr.")
        sys.exit(ExitCode.BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(ExitCode.INTERRUPTED)
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
