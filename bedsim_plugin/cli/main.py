"""The entry point: errors become one line on stderr and an exit status."""

from __future__ import annotations

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence

from ..about import missing_libraries


def main(arguments: Sequence[str] | None = None) -> int:
    # OpenBLAS's threads spin on the cores that ours need. It reads this when numpy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Python would otherwise search the libraries for garbage as they load, and before it ends.
    gc.disable()
    atexit.register(gc.freeze)
    if missing := missing_libraries():
        gc.enable()
        print(missing, file=sys.stderr)
        return 1
    from osgeo import gdal

    from ..engine.core.errors import BedSimError, Cancelled
    from ..engine.core.progress import Event, Progress
    from ..formats.placing.atomic import together
    from ..formats.placing.batch import named
    from .arguments import expand_file_lists
    from .parser import build_parser
    from .signals import CANCELLED, stopping
    from .terminal import Terminal

    gdal.UseExceptions()
    for stream in sys.stdout, sys.stderr:
        # A file's name may have letters that the terminal's code page lacks.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    parser = build_parser()
    gc.enable()
    options = parser.parse_args(arguments)
    terminal = Terminal(options.quiet, options.verbose)
    progress = Progress(terminal)
    try:
        with stopping(terminal.cancel), together() as batch:
            expand_file_lists(options)
            options.run(options, progress)
            progress.pulse()
        if batch.targets and not getattr(options, "json", False):
            terminal(Event("info", f"Wrote {named(batch.targets)}."))
    except Cancelled:
        terminal.say("bedsim: cancelled.")
        return CANCELLED
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (BedSimError, OSError) as error:
        terminal.say(f"bedsim: error: {error}")
        return 1
    except MemoryError:
        terminal.say("bedsim: error: Out of memory. Use larger cells or a smaller extent.")
        return 1
    finally:
        terminal.clear()
    return 0
