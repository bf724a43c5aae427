"""The `slotcli` command."""

import atexit
import gc
import os
import sys
from contextlib import suppress
from importlib import import_module

import click

from slotcli import __version__
from slotcli.cli import messages
from slotcli.cli.running import pipes, stopping
from slotcli.errors import SettingError, SlotError, suggestion
from slotcli.numerics import progress

COMMANDS = (
    "example",
    "plan",
    "draw",
    "init",
    "inspect",
    "extract",
    "curves",
    "cover",
    "design",
    "analyse",
    "predict",
    "simulate",
)
INTERRUPTED = 130
"""The exit status after Ctrl-C, as shells have it: 128 + SIGINT."""
PIPE_CLOSED = 141
"""The exit status when the reader has gone, as `head` does: 128 + SIGPIPE."""
_SPELLINGS = {"analyze": "analyse"}


class _LazyGroup(click.Group):
    """Imports only the command that runs."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        cmd_name = _SPELLINGS.get(cmd_name, cmd_name)
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"slotcli.cli.commands.{cmd_name}").command
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in (*COMMANDS, *_SPELLINGS) and not ctx.resilient_parsing:
            raise SettingError(f"{args[0]!r} is no command; {suggestion(args[0], COMMANDS)}")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        # Caught here, since click would turn a closed pipe into exit status 1.
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            # Python flushes standard output once more as it exits.
            pipes.discard(sys.stdout)
            return PIPE_CLOSED


@click.group(
    cls=_LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 80},
)
@click.version_option(__version__, prog_name="slotcli", message="%(prog)s %(version)s")
def main() -> None:
    """From a sweep of a few identical waveguide slots to one slot's admittance, and on to an
    antenna's cut list.

    \b
    Example:
      slotcli example demo
      slotcli extract demo
      slotcli design --coupon demo --at 14GHz --slots 10 --taper chebyshev:30
    """


def tune_process() -> None:
    # The matrices are small, so BLAS threads only cost time; --jobs uses the cores instead.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Most objects here come from imports and live to the end, so collecting them is wasted time.
    gc.set_threshold(100_000)
    # Once glibc has freed a large block it keeps smaller ones for reuse. Until then it asks the
    # system afresh for each of NumPy's temporaries, which slows every file.
    bytes(30_000_000)


def _prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            # It was closed. Until something takes its number, the next file to be opened would.
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
        elif hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    if sys.stderr.isatty():
        progress.listen(messages.status.show)


def run() -> None:
    try:
        stopping.stop_on_signals()
        tune_process()
        _prepare_streams()
        status = _status_of_command()
    except stopping.Stopped as stop:
        # A reader that has stalled must not hold up the last flush.
        pipes.discard(sys.stdout)
        messages.status.clear()
        with suppress(OSError):
            sys.stderr.flush()
        # The stack has unwound, and an orderly exit would wait for each thread's block.
        atexit._run_exitfuncs()
        stop.end_process()
    messages.status.clear()
    gc.freeze()
    sys.exit(status)


def _status_of_command() -> int:
    try:
        # Patterns are expanded by slotcli itself, which passes over files that are no sweeps.
        status = main(prog_name="slotcli", standalone_mode=False, windows_expand_args=False)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        status = error.exit_code
    except click.ClickException as error:
        messages.error(" ".join(error.format_message().split()))
        status = error.exit_code
    except SlotError as error:
        messages.error(str(error))
        status = error.exit_code
    except click.Abort:
        status = INTERRUPTED
    return status or PIPE_CLOSED * pipes.closed
