"""Break the code on purpose, in a copy, and check that a test fails: python -m tests.mutation

Each entry flips a sign or drops a term. Arguments choose modules by how their paths start.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.field_solver import ROOT

FAULTS = [
    ("physics/slot/aperture", "cross - self.alpha * loop", "cross + self.alpha * loop"),
    ("physics/slot/aperture", "(main, loop, -k2 * s_eh)", "(main, loop, 0 * s_eh)"),
    ("physics/slot/kernels", "1 / (q * np.tanh(q * self._b))", "1 / (q + 0j)"),
    ("physics/slot/spectral", "(-1.0) ** ((second - first)[alike] // 2)", "np.ones(alike.sum())"),
    ("physics/slot/moments", "[0.5, -0.5]", "[0.5, 0.5]"),
    ("physics/slot/moments", "inner - 1j * slot.loss_tangent", "inner - 0.5j * slot.loss_tangent"),
    ("physics/slot/theory", "self.impedance + delta * self.dz", "self.impedance - delta * self.dz"),
    ("physics/guide/wave", "(1 - 1j)", "(0 - 1j)"),
    ("physics/guide/vias", "@ currents - behind", "@ currents + behind"),
    ("physics/guide/ends", "-np.exp(", "np.exp("),
    ("physics/guide/line", "[[plain, -odd], [odd, -plain]]", "[[plain, odd], [-odd, -plain]]"),
    ("physics/guide/evanescent", "(k2 if mirrored else -k2)", "-k2"),
    (
        "physics/exterior/plane",
        "[[green, slope], [-slope, -bend]]",
        "[[green, -slope], [slope, -bend]]",
    ),
    ("physics/exterior/plane", "faces.offsets[second] - across", "faces.offsets[second] + across"),
    ("physics/exterior/outline", "terms[f, part] += (", "terms[f, part] -= ("),
    ("physics/exterior/cross_section", "single @ flux + double @ field", "single @ flux"),
    ("physics/exterior/layers", "layer.permittivity / gamma", "1 / gamma"),
    ("physics/exterior/sommerfeld", "y[TE] + k**2 * y[TM]", "y[TE] - k**2 * y[TM]"),
    ("physics/exterior/cover", "integrals, frequency) + added", "integrals, frequency)"),
    ("physics/layout", "place[1] + mirror * place[0]", "place[1] - mirror * place[0]"),
    ("physics/layout", " + kinds[columns]", ""),
    ("physics/array_geometry", "leads[:, None] + leads", "leads[:, None] + leads[::-1]"),
    ("physics/assembly", "+ self.pulls.swapaxes(1, 2) @ response", "+ 0 * response"),
    ("physics/reduction", "[shunt, -reactance]", "[shunt, reactance]"),
    ("physics/far_field", "m_z * sine + m_x * cosine", "m_z * sine"),
    ("physics/far_field", "1j * self.k * layout.pitch", "-1j * self.k * layout.pitch"),
    ("physics/coupon/circuit", "reduced.matrix + offset", "reduced.matrix - offset"),
    ("physics/coupon/elliott", "(-1.0) ** on_the_other_side * g_mn", "g_mn"),
    ("physics/coupon/long_row", "np.array([1, 1, -1])", "np.array([1, 1, 1])"),
    ("physics/coupon/model", "self.gamma + 1j * changes[PHASE]", "self.gamma"),
    ("physics/coupon/paper", "+ self._mutual(", "- self._mutual("),
    ("physics/coupon/refined", "near[:, end, end] - usual", "0 * usual"),
    (
        "physics/coupon/response",
        "- 0.5 * branch * np.array(scattered)",
        "+ 0.5 * branch * np.array(scattered)",
    ),
    ("physics/coupon/sensitivities", "-1j * (by_phase", "1j * (by_phase"),
    ("inversion/posterior", "rows @ residual + departure", "rows @ residual"),
    ("inversion/posterior", "whole - (overlap * taken_up).sum(axis=1)", "whole"),
    ("inversion/posterior", "self.departure / factor", "self.departure"),
    ("inversion/sweep_problem", "squares / (_OUTLIER * middle", "0 / (_OUTLIER * middle"),
    ("inversion/sweep_problem", "jacobian += self.changes", "pass"),
    ("inversion/parameters", "self.turns(experiment) * point.s", "0 * point.s"),
    (
        "inversion/condensing",
        "means(traces.values / leads) * leads[:, index]",
        "means(traces.values)",
    ),
    ("inversion/solve", "y = y - of_y", "y = y + of_y"),
    ("inversion/noise", "declared / repeats**0.5", "declared"),
    ("inversion/corrections", "direct - times(", "direct + times("),
    ("inversion/uncertainty", "variance - 2 * ratio * with_gr", "variance"),
    ("inversion/uncertainty", "g_with_b / (u_g * u_b", "-g_with_b / (u_g * u_b"),
    ("bench/error_box", "(-2 * np.sinh(step) - 1j", "(2 * np.sinh(step) - 1j"),
    ("bench/blank", "whole.e00 * np.exp(-2 * gamma * lead)", "whole.e00"),
    ("bench/removal", "found[2, 2] / turn", "found[2, 2] * turn"),
    ("bench/removal", "skew ** (j - i)", "skew ** (i - j)"),
    ("peel/bench_terms", "Box.of_line(drift).then", "Box.of_line(0 * drift).then"),
    ("peel/analyser", "stale * one_before", "-stale * one_before"),
    ("peel/rare_faults", "np.exp(evidence - evidence.max())", "1"),
    (
        "peel/late_echoes",
        "residual) @ turns.conj() / information",
        "residual) @ turns / information",
    ),
    ("peel/coupling", "rows, 1)[seen]) / radiation", "rows, 1)[seen] * 0) / radiation"),
    ("peel/typical", "length = tuning * self", "length = -tuning * self"),
    ("peel/typical", "kept = self.opened & ~self.apart", "kept = self.opened"),
    ("peel/measured_law", "2 * np.cos(turns)", "np.cos(turns)"),
    ("peel/points", "rate.conj() * differences", "rate * differences"),
    ("readers/numbers", "first / 20", "first / 10"),
    ("readers/numbers", "return first + 1j * second", "return first - 1j * second"),
    ("readers/traces", 'elif unit != "rad":', "else:"),
    ("readers/touchstone/file", 'header.order != "12_21"', "True"),
    ("readers/touchstone/file", "ports == 2 and header.order !=", "header.order !="),
    ("readers/touchstone/file", 'header.matrix == "upper"', 'header.matrix != "upper"'),
    (
        "readers/touchstone/comments",
        "renormalised(target, of_the_ports)",
        "renormalised(of_the_ports, target)",
    ),
    ("readers/touchstone/comments", "    refuse_mixed_mode(text)\n", ""),
    ("readers/qucs", "frequency.real, values,", "frequency.real, values.conj(),"),
    ("writers/formats/touchstone", "if count == 2 else matrix", "if count else matrix"),
    ("writers/formats/touchstone", "if count == 2 else matrix", "if not count else matrix"),
    ("writers/formats/csv_text", "== word] += index", "== word] += 0"),
    ("writers/formats/csv_text", '.replace(",", ";").replace(".", ",")', '.replace(",", ";")'),
    ("writers/extract/networks", "shunt=other, series=resonant", "shunt=resonant, series=other"),
    ("writers/extract/networks", "-1j * ok.y", "-1j * ok.y.conj()"),
    (
        "writers/extract/records",
        '"incremental_b_g0": added.imag',
        '"incremental_b_g0": -added.imag',
    ),
    ("writers/extract/records", "100 * (value / reference - 1)", "100 * (reference / value - 1)"),
    (
        "writers/extract/peel_records",
        "measured.real, measured.imag, u",
        "measured.imag, measured.real, u",
    ),
    ("writers/drawing/part", "axis + offset, length", "axis - offset, length"),
]
_OF_THE_FIT = ["extracting", "inversion", "bench"]
TESTS = {
    "physics": ["physics", "extracting", "designing/test_panels.py"],
    "inversion": [*_OF_THE_FIT, "peel"],
    "bench": _OF_THE_FIT[::-1],
    "peel": ["peel"],
    "readers": ["readers"],
    "writers": ["writers", "peel/test_kinds.py", "cli"],
}
"""Those that should see a fault in each stage, the quickest first."""


def run_tests(folder, stages):
    tests = dict.fromkeys(f"tests/{one}" for stage in stages for one in TESTS[stage])
    command = [
        sys.executable,
        "-B",
        "-m",
        "pytest",
        "-xq",
        "-p",
        "no:cacheprovider",
        "-m",
        "",
        *tests,
    ]
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True).returncode


def stage_of(module):
    return module.partition("/")[0]


def caught(folder, module, right, wrong):
    path = folder / "slotcli" / f"{module}.py"
    source = path.read_text(encoding="utf-8")
    assert source.count(right) == 1, f"{module} no longer has {right!r}"
    path.write_text(source.replace(right, wrong), encoding="utf-8")
    status = run_tests(folder, [stage_of(module)])
    path.write_text(source, encoding="utf-8")
    return status == 1


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(
            ROOT, Path(scratch) / "a", ignore=shutil.ignore_patterns(".*", "__py*")
        )
        faults = [one for one in FAULTS if one[0].startswith((*sys.argv[1:],) or "")]
        if run_tests(copy, {stage_of(one[0]) for one in faults}):
            sys.exit("the tests fail without a fault")
        survivors = 0
        for fault in faults:
            found = caught(copy, *fault)
            survivors += not found
            print("caught" if found else "SURVIVED", *fault, sep=" | ", flush=True)
    sys.exit(bool(survivors))
