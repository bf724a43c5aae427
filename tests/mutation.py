"""Break the physics on purpose, in a copy, and check that a test fails: python -m tests.mutation

Each entry flips a sign or drops a term. Arguments choose among the modules.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.field_solver import ROOT

FAULTS = [
    ("slot/aperture", "cross - self.alpha * loop", "cross + self.alpha * loop"),
    ("slot/aperture", "(main, loop, -k2 * s_eh)", "(main, loop, 0 * s_eh)"),
    ("slot/kernels", "1 / (q * np.tanh(q * self._b))", "1 / (q + 0j)"),
    ("slot/spectral", "(-1.0) ** ((second - first)[alike] // 2)", "np.ones(alike.sum())"),
    ("slot/moments", "[0.5, -0.5]", "[0.5, 0.5]"),
    ("slot/moments", "inner - 1j * slot.loss_tangent", "inner - 0.5j * slot.loss_tangent"),
    ("slot/theory", "self.impedance + delta * self.dz", "self.impedance - delta * self.dz"),
    ("guide/wave", "(1 - 1j)", "(0 - 1j)"),
    ("guide/vias", "@ currents - behind", "@ currents + behind"),
    ("guide/ends", "-np.exp(", "np.exp("),
    ("guide/line", "[[plain, -odd], [odd, -plain]]", "[[plain, odd], [-odd, -plain]]"),
    ("guide/evanescent", "(k2 if mirrored else -k2)", "-k2"),
    ("exterior/plane", "[[green, slope], [-slope, -bend]]", "[[green, -slope], [slope, -bend]]"),
    ("exterior/plane", "faces.offsets[second] - across", "faces.offsets[second] + across"),
    ("exterior/outline", "terms[:, part] += (", "terms[:, part] -= ("),
    ("exterior/cross_section", "single @ flux + double @ field", "single @ flux"),
    ("exterior/layers", "layer.permittivity / gamma", "1 / gamma"),
    ("exterior/sommerfeld", "y[TE] + k**2 * y[TM]", "y[TE] - k**2 * y[TM]"),
    ("exterior/cover", "integrals, frequency) + added", "integrals, frequency)"),
    ("layout", "place[1] + mirror * place[0]", "place[1] - mirror * place[0]"),
    ("layout", " + kinds[columns]", ""),
    ("array_geometry", "leads[:, None] + leads", "leads[:, None] + leads[::-1]"),
    ("assembly", "+ self.pulls.swapaxes(1, 2) @ eliminated", "+ 0 * eliminated"),
    ("reduction", "-series - np.outer", "series - np.outer"),
    ("far_field", "m_z * sine + m_x * cosine", "m_z * sine"),
    ("far_field", "1j * self.k * layout.pitch", "-1j * self.k * layout.pitch"),
    ("coupon/circuit", "reduced.matrix + offset", "reduced.matrix - offset"),
    ("coupon/elliott", "(-1.0) ** opposite * integral", "integral"),
    ("coupon/long_row", "np.array([1, 1, -1])", "np.array([1, 1, 1])"),
    ("coupon/model", "self.gamma + 1j * changes[PHASE]", "self.gamma"),
    ("coupon/models", "+ self._mutual(", "- self._mutual("),
    ("coupon/refined", "near[:, end, end] - usual", "0 * usual"),
    ("coupon/response", "- 0.5 * branch * np.array(picked)", "+ 0.5 * branch * np.array(picked)"),
    ("coupon/sensitivities", "-1j * by_phase", "1j * by_phase"),
]
TESTS = ["tests/physics", "tests/extracting", "tests/designing/test_panels.py"]
"""The quickest first."""


def run_tests(folder):
    command = [sys.executable, "-B", "-m", "pytest", "-xq", "-p", "no:cacheprovider", *TESTS]
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True).returncode


def caught(folder, module, right, wrong):
    path = folder / "slotcli" / "physics" / f"{module}.py"
    source = path.read_text(encoding="utf-8")
    assert source.count(right) == 1, f"{module} no longer has {right!r}"
    path.write_text(source.replace(right, wrong), encoding="utf-8")
    status = run_tests(folder)
    path.write_text(source, encoding="utf-8")
    return status == 1


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(
            ROOT, Path(scratch) / "a", ignore=shutil.ignore_patterns(".*", "__py*")
        )
        if run_tests(copy):
            sys.exit("the tests fail without a fault")
        survivors = 0
        for fault in (one for one in FAULTS if one[0] in (sys.argv[1:] or [one[0]])):
            found = caught(copy, *fault)
            survivors += not found
            print("caught" if found else "SURVIVED", *fault, sep=" | ", flush=True)
    sys.exit(bool(survivors))
