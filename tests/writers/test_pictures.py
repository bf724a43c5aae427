import base64
import hashlib
import re
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import pytest

import slotcli
from slotcli.writers.extract.plot import admittance_plot
from tests.field_solver import extract_sample

AWKWARD = "_<b>$x^$ 缝隙.s1p"


def texts(svg):
    return [
        "".join(node.itertext())
        for node in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    ]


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

    assert page.index("Overview") < page.index("Files that failed") < page.index("Smith chart")
    assert "<b>" not in page and "<i>" not in page and "_&lt;b&gt;$x^$ 缝隙.s1p" in page
    assert all(
        link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)"', page)
    )
    assert "<script" not in page and "url(" not in page
    for name in ("a.s1p", "array.toml"):
        assert hashlib.sha256((bench / name).read_bytes()).hexdigest() in page
    assert page.count('<rect class="slot"') == 14
    pictures = [texts(base64.b64decode(data)) for data in re.findall(r'base64,([^"]+)"', page)]
    assert len(pictures) == 9 and AWKWARD in pictures[0]
    assert {"refined", "paper", "uncoupled", "average"} <= set(pictures[4])
