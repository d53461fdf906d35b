"""What both command lines share: their table of commands, exit statuses and progress."""

import atexit
import gc
import os
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, NoReturn

from depm.common import __version__
from depm.common.errors import InputError, InputWarning

if TYPE_CHECKING:
    import cyclopts

BAD_INPUT = 2
NOT_CONVERGED = 3
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000
_QUIET_SECONDS = 1.0
_LOG_SECONDS = 5.0
_told: set[str] = set()
_is_waiting = threading.Lock()


def build_app(name: str, description: str, commands: Mapping[str, str]) -> "cyclopts.App":
    """An app whose command `x` is the function `x` of `<name>.commands.x`, imported when run."""
    import cyclopts

    app = cyclopts.App(name=name, help=description, version=__version__)
    for order, (command, summary) in enumerate(commands.items()):
        target = f"{name}.commands.{command}:{command}"
        app.command(target, name=command, help=summary, sort_key=order)
    return app


def _describe_in_full(app: "cyclopts.App", command: str) -> None:
    """The list of commands has one line for each. A command's own help is its docstring."""
    if command in app and not command.startswith("-"):
        app[command].help = None


def run_app(app: "cyclopts.App", arguments: Sequence[str] | None = None) -> int:
    """Run a command and give its exit status. Bad input is a message, not a traceback."""
    import cyclopts

    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A Windows pipe cannot encode every name or symbol.
            stream.reconfigure(errors="backslashreplace")
    tokens = list(sys.argv[1:] if arguments is None else map(str, arguments))
    try:
        if "--help" in tokens[1:] or "-h" in tokens[1:]:
            _describe_in_full(app, tokens[0])
        with _plain_warnings():
            status = app(
                tokens, exit_on_error=False, print_error=False, result_action="return_value"
            )
    except (InputError, cyclopts.CycloptsError) as error:
        for note in getattr(error, "__notes__", ()):
            tell(note)
        return _fail(str(error), BAD_INPUT)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _fail(f"{place}{error.strerror or error}", BAD_INPUT)
    except MemoryError:
        return _fail("there is not enough memory for this run", 1)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    return status if isinstance(status, int) else 0


def run_and_exit(main: Callable[[], int]) -> NoReturn:
    """End the process with a command's status, without taking every library apart first."""
    status: list[int] = []

    def leave() -> None:
        if status:
            with suppress(OSError, ValueError, AttributeError):
                sys.stdout.flush()
                sys.stderr.flush()
                os._exit(status[0])

    atexit.register(leave)  # It is the first to be registered, and so the last to run.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)  # Each pass would visit every library.
    status.append(main())
    sys.exit(status[0])


def _fail(message: str, status: int) -> int:
    tell(f"error: {message}")
    return status


def tell(message: str) -> None:
    """Print to standard error."""
    print(printable(message), file=sys.stderr)


def tell_warnings(texts: Iterable[str]) -> None:
    """Print each warning, unless this command has done so already."""
    for text in texts:
        if text not in _told:
            _told.add(text)
            tell(f"warning: {text}")


def printable(text: str) -> str:
    """The text with no character from a user's file that a terminal would obey."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Show each warning about the input once, without a line of our source."""
    usual = warnings.showwarning
    _told.clear()

    def show(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        if not issubclass(category, InputWarning):
            usual(message, category, *rest, **named)
        else:
            tell_warnings([str(message)])

    warnings.showwarning = show  # type: ignore[assignment]
    try:
        yield
    finally:
        warnings.showwarning = usual


@contextmanager
def progress(total: int, description: str) -> Iterator[Callable[..., None]]:
    """Give `advance(n=1)`. Standard error shows a bar on a terminal, or else occasional lines."""
    if not sys.stderr.isatty():
        yield _logged_progress(total, description)
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(description), total=total)
        yield lambda n=1: bar.advance(task, n)


def _logged_progress(total: int, description: str) -> Callable[..., None]:
    done = 0
    due = time.monotonic() + _QUIET_SECONDS

    def advance(n: int = 1) -> None:
        nonlocal done, due
        done += n
        if n and time.monotonic() >= due:
            due = time.monotonic() + _LOG_SECONDS
            print(f"{description}: {done:,} of {total:,}", file=sys.stderr, flush=True)

    return advance


@contextmanager
def waiting(description: str) -> Iterator[None]:
    """For work that cannot count its steps: say every few seconds how long it has taken."""
    done, start = threading.Event(), time.monotonic()

    def remind() -> None:
        while not done.wait(_LOG_SECONDS):
            tell(f"{description}: {time.monotonic() - start:.0f} s")

    if not _is_waiting.acquire(blocking=False):  # Another thread is already saying so.
        yield
        return
    threading.Thread(target=remind, daemon=True).start()
    try:
        yield
    finally:
        done.set()
        _is_waiting.release()
