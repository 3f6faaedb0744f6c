"""The entry point. It loads only the command that is run, and turns errors into exit codes."""

import gc
import importlib
import io
import logging
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn, TextIO

import click

from nkindex import catalog

# The exit statuses. For a signal, shells expect 128 plus its number.
BAD_DATA = 1
BY_SIGNAL = 128
INTERRUPTED = BY_SIGNAL + signal.SIGINT

# What ends a job: `kill`, a closed terminal, a limit on CPU time, and some schedulers' warnings.
_ENDING_SIGNALS = "SIGTERM", "SIGHUP", "SIGXCPU", "SIGUSR1", "SIGUSR2"

_ERASE_LINE = "\r\x1b[K"
_HELP_MARGINS = 4  # the columns before and after a command's name in the help


@contextmanager
def _quiet_if_the_pipe_closes() -> Iterator[None]:
    """Exit with status 0 if the reader of our output goes away, as `head` does."""
    try:
        yield
    except BrokenPipeError:
        _exit_now(0)


class _LazyGroup(click.Group):
    """A group of commands that imports each only when it is needed."""

    # click itself would exit with 1 on a closed pipe.
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _quiet_if_the_pipe_closes():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> None:
        with _quiet_if_the_pipe_closes():
            super().invoke(ctx)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(catalog.EXAMPLES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return catalog.load(cmd_name) if cmd_name in catalog.EXAMPLES else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List the commands in the help under their headings, with all summaries aligned."""
        name_width = max(map(len, catalog.EXAMPLES))
        summary_width = formatter.width - name_width - _HELP_MARGINS
        for heading, names in catalog.SECTIONS.items():
            rows = [
                (name.ljust(name_width), catalog.load(name).get_short_help_str(summary_width))
                for name in names
            ]
            with formatter.section(heading):
                formatter.write_dl(rows)


def _show_version(context: click.Context, _: Any, wanted: bool) -> None:
    if wanted:
        from succinct_nk import __version__

        click.echo(f"nkindex {__version__}")
        context.exit()


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--version",
    is_flag=True,
    expose_value=False,
    is_eager=True,
    callback=_show_version,
    help="Show the version and exit.",
)
def nkindex() -> None:
    """An exact k-mer index: is this k-mer in that genome?

    \b
      nkindex build genome.fa.gz
      nkindex query ACGT...
    """


def _print_message(message: str, prefix: str = "nkindex: ") -> None:
    """Print one line on standard error, escaping control characters from names or contents."""
    line = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in message)
    with suppress(OSError):  # that nobody listens must not end the work
        click.echo(prefix + line, err=True)


class _MessageHandler(logging.Handler):
    """Prints what the library logs: summaries as they are, and warnings with a prefix."""

    def emit(self, record: logging.LogRecord) -> None:
        if sys.stderr.isatty():
            sys.stderr.write(_ERASE_LINE)  # over the progress bar, which will be drawn again
        message = record.getMessage()
        if record.levelno == logging.INFO:
            _print_message(message, prefix="")
        elif message.endswith("..."):  # a wait, logged as a warning only so that Python shows it
            _print_message(message)
        else:
            _print_message(f"warning: {message}")


def _lossless_stream(stream: TextIO | None, descriptor: int, mode_if_closed: int) -> TextIO:
    """Return a replacement for standard output or error that writes every byte, or raises.

    Python's own streams drop the rest of a short write if they are unbuffered, and everything if
    they are closed. A closed stream is None, and its `descriptor` is then opened on the null device
    with `mode_if_closed`. A stream that was redirected within Python is returned as it is.
    """
    from succinct_nk._files.output import WholeWriter

    if stream is None:
        null = os.open(os.devnull, mode_if_closed)
        if null != descriptor:  # or the next file to be opened would get this number
            os.dup2(null, descriptor)
            os.close(null)
    elif stream not in (sys.__stdout__, sys.__stderr__):
        return stream
    encoding = stream.encoding if stream else "utf-8"
    errors = stream.errors if stream else "replace"
    file = WholeWriter(descriptor, "w", closefd=False)
    return io.TextIOWrapper(file, encoding, errors, write_through=True)


def _exit_now(status: int) -> NoReturn:
    """Exit without waiting for threads or flushing. Temporary files must be gone by now."""
    os._exit(status)


class _EndedBySignal(SystemExit):
    """Unwinds the stack after one of `_ENDING_SIGNALS`, so that temporary files are removed."""

    def __init__(self, number: int) -> None:
        self.status = BY_SIGNAL + number
        super().__init__(self.status)


def _handle_ending_signals(handler: Callable[[int, Any], None]) -> None:
    """Give `handler` to each of `_ENDING_SIGNALS`, other than one that is ignored, as by nohup."""
    for name in _ENDING_SIGNALS:
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, handler)


def _unwind(number: int, _frame: Any) -> NoReturn:
    """Begin to end the run. Such a signal often comes again, which must not cut that short."""
    _handle_ending_signals(lambda *_: None)
    raise _EndedBySignal(number)


def _describe_error(error: Exception) -> str:
    """Return the one line that tells the user about `error`."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return "out of memory: allow the job more or, for a build, give a lower --memory"
    return str(error)


def _import_the_library() -> None:
    """Import the library and numpy, and keep the garbage collector away from what that makes.

    Those objects live until the process ends. Searching them for garbage, during the import and
    again on exit, would be several percent of the time of a small query.
    """
    if "succinct_nk" not in sys.modules:
        gc.disable()
        importlib.import_module("succinct_nk")
        gc.freeze()
        gc.enable()


def _run() -> int:
    """Run the command in `sys.argv`, and return its exit status. Bad data exits at once."""
    _import_the_library()
    from succinct_nk import IndexFileError, InputError, ResourceError
    from succinct_nk._base.limits import check_system

    sys.stdout = _lossless_stream(sys.stdout, 1, mode_if_closed=os.O_RDONLY)  # so writing fails
    sys.stderr = _lossless_stream(sys.stderr, 2, mode_if_closed=os.O_WRONLY)
    try:
        check_system()
        status = nkindex.main(prog_name="nkindex", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except (InputError, IndexFileError, ResourceError, OSError, MemoryError) as error:
        _print_message(f"error: {_describe_error(error)}")
        _exit_now(BAD_DATA)
    return status or 0


def main() -> None:
    """Run `nkindex`, and exit with its status."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy would start idle threads
    logging.getLogger("succinct_nk").addHandler(_MessageHandler())
    logging.getLogger("succinct_nk").setLevel(logging.INFO)
    _handle_ending_signals(_unwind)
    try:
        sys.exit(_run())
    except (KeyboardInterrupt, click.Abort):
        _print_message("interrupted")
        _exit_now(INTERRUPTED)
    except _EndedBySignal as ended:
        _exit_now(ended.status)
