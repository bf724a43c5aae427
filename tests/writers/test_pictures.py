import base64
import hashlib
import re
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import pytest

import slotcli
from slotcli.writers.extract.plot import admittance_plot, draw_fit
from slotcli.writers.extract.report_figures import WIDTH
from slotcli.writers.formats.figures import new_figure
from tests.field_solver import extract_sample

AWKWARD = "_<b>$x^$ 缝隙.s1p"


def texts(svg):
    return [
        "".join(node.itertext())
        for node in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    ]


def pictures_in(page):
    return [texts(base64.b64decode(data)) for data in re.findall(r'base64,([^"]+)"', page)]


@pytest.mark.parametrize(
    ("form", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_formats(form, start):
    result = replace(extract_sample("wr62_7slot", "shorted"), file=AWKWARD)
    assert admittance_plot([result], form).startswith(start)


def test_the_legend_explains_each_mark_and_keeps_names():
    poor = extract_sample("wr90_12slot", "s11")
    poor = replace(poor, theory=slotcli.predict(poor.array, poor.frequency))
    shown = texts(admittance_plot([replace(poor, file=AWKWARD), replace(poor, file="b")], "svg"))
    assert {AWKWARD, "b", "flagged", "theory", "resonance", "95% band (2u)", "G/Gr", "B/Gr"} <= set(
        shown
    )


def test_without_gr_the_axes_say_g0():
    result = replace(extract_sample("wr62_7slot", "shorted"), gr=None, f_res=None)
    assert {"G/G0", "B/G0"} <= set(texts(admittance_plot([result], "svg")))


def test_a_folders_report(cli, bench):
    shutil.copy(bench / "a.s1p", bench / AWKWARD)
    (bench / "<i>broken.s1p").write_text("# GHz S RI\n")
    cli("extract", "bench", "--theory", "--report", "r.html", status=1)
    page = (bench.parent / "r.html").read_text(encoding="utf-8")

    assert page.index("Overview") < page.index("Files that failed") < page.index("Coupon")
    assert "<b>" not in page and "<i>" not in page and "_&lt;b&gt;$x^$ 缝隙.s1p" in page
    assert all(
        link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)"', page)
    )
    assert "<script" not in page and "url(" not in page
    for name in ("a.s1p", "array.toml"):
        assert hashlib.sha256((bench / name).read_bytes()).hexdigest() in page
    assert page.count('<rect class="slot"') == 7
    (overview,) = pictures_in(page)
    assert AWKWARD in overview


def test_a_folders_report_labels_its_outlier_and_has_figures_of_that_alone(cli, bench):
    for seed in range(5):
        cli("simulate", "--array", bench / "array.toml", "--band", "12.5:16", "--points", 41,
            "--length", 10.45 if seed == 3 else 10.2, "--noise", 0.002, "--seed", seed,
            "-o", bench / f"run{seed}.s1p")  # fmt: skip
    cli("extract", "bench", "--exclude", "a.s1p", "--report", "r.html")
    page = (bench.parent / "r.html").read_text(encoding="utf-8")
    overview, *of_the_outlier = pictures_in(page)
    assert [text for text in overview if "outlier" in text] == ["outlier: run3.s1p"]
    assert re.findall(r"<h2>(bench/.*)</h2>", page) == ["bench/run3.s1p"]
    assert len(of_the_outlier) == 4
    assert {"refined", "paper", "uncoupled", "average"} <= set(of_the_outlier[3])


def test_a_reports_heading_says_what_its_figures_are(tmp_path):
    result = extract_sample("wr62_7slot", "shorted")
    result.write(tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert f"Gr = {result.gr:.4f} ± {result.u_gr:.4f}" in page
    assert re.search(r"Each ± [^.]* 1u\.", page)


def test_the_axis_labels_of_measured_s_keep_apart():
    with new_figure(WIDTH, 4.1) as figure:
        panels = figure.subplots(2, 1, sharex=True)
        draw_fit(panels, extract_sample("wr62_7slot", "shorted"))
        figure.draw_without_rendering()
        upper, lower = (axes.yaxis.label.get_window_extent() for axes in panels)
    assert upper.height > 0 and not upper.overlaps(lower)
