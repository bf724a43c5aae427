"""Run slotcli in a process of its own, without importing the libraries anew for each call.

tests/cli/test_stopping.py starts whole interpreters.
"""

import multiprocessing
import os
import pkgutil
import runpy
import sys
import tempfile
import warnings
from pathlib import Path
from subprocess import CompletedProcess

import slotcli

LIBRARIES = [
    "click",
    "ezdxf",
    "jinja2",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_pdf",
    "matplotlib.backends.backend_svg",
    "matplotlib.figure",
    "matplotlib.style",
    "openpyxl",
    "scipy.interpolate",
    "scipy.ndimage",
    "scipy.optimize",
    "skrf",
    "xlsxwriter",
]
MODULES = [
    one.name for one in pkgutil.walk_packages(slotcli.__path__, "slotcli.") if "__" not in one.name
]

if "forkserver" in multiprocessing.get_all_start_methods():
    _CONTEXT = multiprocessing.get_context("forkserver")
    _CONTEXT.set_forkserver_preload([*LIBRARIES, *MODULES, "tests.solved_once"])
else:
    _CONTEXT = multiprocessing.get_context("spawn")


def run_slotcli(arguments, folder, stdin=b""):
    with tempfile.TemporaryDirectory() as scratch:
        streams = [Path(scratch, name) for name in ("stdin", "stdout", "stderr")]
        streams[0].write_bytes(stdin)
        process = _CONTEXT.Process(
            target=_main, args=(arguments, folder, dict(os.environ), streams)
        )
        process.start()
        process.join()
        written = (path.read_bytes().decode() for path in streams[1:])
        return CompletedProcess(arguments, process.exitcode, *written)


def _main(arguments, folder, environment, streams):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for number, (path, mode) in enumerate(zip(streams, "rww", strict=True)):
        with open(path, mode) as file:
            os.dup2(file.fileno(), number)
        setattr(sys, path.name, open(number, mode, encoding="utf-8", closefd=False))  # noqa: SIM115
    multiprocessing.set_start_method(None, force=True)
    warnings.simplefilter("error")
    sys.argv[1:] = arguments
    runpy.run_module("slotcli", run_name="__main__")
