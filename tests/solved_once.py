"""Lets all processes of one test run share theory's solutions and the fits of equal series.

Many tests use the same few coupons, and each command starts with empty caches. Importing this
module makes three pure functions keep their results in a folder that ends with the run.
"""

import atexit
import functools
import hashlib
import os
import pickle
import shutil
import tempfile
from pathlib import Path

from slotcli.extracting import peel_extraction
from slotcli.physics.assembly import Assembly
from slotcli.physics.slot import moments

_VARIABLE = "SLOTCLI_TESTS_SOLVED"
if _VARIABLE not in os.environ:
    os.environ[_VARIABLE] = tempfile.mkdtemp(prefix="slotcli-tests-")
    atexit.register(shutil.rmtree, os.environ[_VARIABLE], ignore_errors=True)
_FOLDER = Path(os.environ[_VARIABLE])


def _remembered(function, inputs_of):
    """`inputs_of` gives all that the result depends on, as values with an exact repr."""

    @functools.wraps(function)
    def remembering(*arguments):
        inputs = repr((function.__name__, inputs_of(*arguments)))
        path = _FOLDER / hashlib.sha256(inputs.encode()).hexdigest()
        if path.exists():
            return pickle.loads(path.read_bytes())
        result = function(*arguments)
        # Another process must never see half a file.
        with tempfile.NamedTemporaryFile(dir=_FOLDER, delete=False) as file:
            pickle.dump(result, file)
        os.replace(file.name, path)
        return result

    return remembering


def _of_a_row(assembly, frequency):
    pairs = assembly._close.tobytes(), assembly._images.first.tobytes(), assembly._tabulated
    return assembly.geometry, pairs, frequency.tobytes()


def _of_a_series(name, peel, declared, frequency, gr):
    readings = peel.readings
    sweeps = readings.files, readings.roles, readings.warnings, readings.values.tobytes()
    return name, peel.array.keys(), sweeps, declared, frequency.tobytes(), gr


moments._solved = functools.lru_cache(maxsize=256)(
    _remembered(moments._solved.__wrapped__, lambda *arguments: arguments)
)
Assembly._smooth_terms = _remembered(Assembly._smooth_terms, _of_a_row)
peel_extraction.peel_result = _remembered(peel_extraction.peel_result, _of_a_series)
