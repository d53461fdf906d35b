"""Rendering a long report's figures on two cores.

Matplotlib holds the interpreter's lock, so the second core is used by a second process, which runs
this module. It is handed pickled figures and returns PNG images. If it fails in any way, the first
process renders what is left.
"""

import contextlib
import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Sequence
from queue import Empty, SimpleQueue
from typing import Any, Self

from depm.common.page import Block, Chart, Notice, new_figure
from depm.common.page.figures import render_png


class Renderer:
    """Takes blocks as they are made with `start`, and gives them back as images with `finish`."""

    def __init__(self, *, helped: bool = True) -> None:
        self._waiting: SimpleQueue[Any] = SimpleQueue()
        self._images: dict[int, bytes] = {}
        self._process = _start_helper() if helped else None
        self._ready = threading.Event()
        self._thread = threading.Thread(target=self._delegate, daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._waiting.put(None)
        if self._process:
            self._process.kill()
            self._thread.join()
            with contextlib.suppress(OSError), self._process:  # Closes its pipes.
                pass

    def start(self, blocks: Sequence[Block]) -> None:
        """The figures must not be changed after this."""
        for block in blocks:
            if isinstance(block, Chart):
                self._waiting.put(block.figure)

    def wait(self) -> None:
        """Share the figures that are left with the helper."""
        with contextlib.suppress(Empty):
            while True:
                figure = self._waiting.get_nowait()
                with contextlib.suppress(Exception):  # `finish` meets it again, and reports it.
                    self._images[id(figure)] = render_png(figure)
        self._waiting.put(None)
        if self._ready.is_set():
            self._thread.join()

    def finish(self, block: Block) -> Block:
        """A figure that cannot be drawn must not cost the reader the rest."""
        if not isinstance(block, Chart):
            return block
        try:
            image = self._images.get(id(block.figure)) or render_png(block.figure)
        except Exception as error:
            return Notice(f"The figure {block.name} could not be drawn: {error}", "failure")
        return Chart(block.name, block.figure, block.caption, image)

    def _delegate(self) -> None:
        if not (self._process and self._process.stdin and self._process.stdout):
            return
        requests, replies = self._process.stdin, self._process.stdout
        with contextlib.suppress(Exception):
            pickle.load(replies)
            self._ready.set()
            while (figure := self._waiting.get()) is not None:
                with contextlib.suppress(pickle.PicklingError, AttributeError, TypeError):
                    requests.write(pickle.dumps(figure))
                    requests.flush()
                    self._images[id(figure)] = pickle.load(replies)


def _start_helper() -> "subprocess.Popen[bytes] | None":
    """-P keeps the user's working folder off the helper's import path."""
    paths = os.pathsep.join(path for path in sys.path if path)
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": paths},
        )
    except (OSError, TypeError):  # An embedded Python may have no executable.
        return None


def _serve() -> None:
    """The first reply, to no request, says that Matplotlib is loaded."""
    gc.set_threshold(200_000)
    figure = new_figure()[0]
    while True:
        sys.stdout.buffer.write(pickle.dumps(render_png(figure)))
        sys.stdout.buffer.flush()
        try:
            figure = pickle.load(sys.stdin.buffer)
        except EOFError:
            return


if __name__ == "__main__":
    _serve()
