"""A panel from the design to its sweep, as a user runs it."""

import json
import tomllib

import ezdxf
import numpy as np
import pytest
import skrf
from ezdxf import path

from tests.support import column, csv_rows


def test_from_a_design_to_its_sweep_and_back(cli, tmp_path):
    (tmp_path / "taper.txt").write_text("".join(f"{one} {one}\n" for one in (1, 2, 3, 2, 1)))
    guide = ("--waveguide", "WR-90", "--b", 5.08, "--width", 1.6, "--at", "9.4GHz")
    files = ("--write-array", "p.toml", "--dxf", "p.dxf")
    cuts = csv_rows(cli("design", *guide, "--guides", 5, "--taper", "taper.txt", *files).stdout)
    keys = tomllib.loads((tmp_path / "p.toml").read_text(encoding="utf-8"))
    assert np.ravel(keys["lengths"]).tolist() == column(cuts, "length_mm").tolist()
    assert (
        np.shape(keys["offsets"]) == (5, 2) and len(keys["drive"]) == len(keys["drive_phase"]) == 5
    )
    slots = ezdxf.readfile(tmp_path / "p.dxf").query('*[layer=="SLOTS"]')
    across = [path.bbox([path.make_path(slot)]).center.y for slot in slots]
    assert across == pytest.approx(
        keys["pitch"] * (column(cuts, "guide") - 1) + column(cuts, "offset_mm")
    )

    longer = ";".join(",".join(str(one + 0.1) for one in row) for row in keys["lengths"])
    sweep = ("--band", "9.3:9.5GHz", "--points", 3, "--lengths", longer)
    assert ".s5p" in cli("simulate", "--array", "p.toml", "-o", "p.s2p", status=2).stderr
    cli("simulate", "--array", "p.toml", *sweep, "-o", "p.s5p")
    run = cli(
        "analyse", "--array", "p.toml", "--points", 3, "--measured", "p.s5p", "--format", "json"
    )
    analysis = json.loads(run.stdout)
    assert analysis["length_error_mm"] == pytest.approx(0.1, abs=0.005)
    assert max(one["active_reflection"] for one in analysis["guides"]) < 0.002
    # scikit-rf finds each parameter in its place: the coupling hardly depends on the lengths.
    coupling = np.reshape([one["s_db"] for one in analysis["coupling"]], (5, 5))
    read = skrf.Network(tmp_path / "p.s5p").s_db[1]
    np.testing.assert_allclose(
        read[np.triu_indices(5, 1)], coupling[np.triu_indices(5, 1)], atol=1.5
    )
