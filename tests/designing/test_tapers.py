import numpy as np
import pytest
from scipy.signal.windows import chebwin, taylor

import slotcli
from slotcli.designing.synthesis.tapers import taper_of


def amplitudes(source, count):
    return taper_of(source, count).amplitudes


def sidelobe(values):
    power = np.abs(np.fft.rfft(values, 1 << 15))
    first_null = np.argmax(np.diff(power) > 0)
    return 20 * np.log10(power[first_null:].max() / power[0])


@pytest.mark.parametrize(
    "text",
    [
        "0.5\n1\n0.5\n",
        "amplitude\n0,5\n1\n0,5\n",
        "0.5, 1, 0.5",
        "slot,amplitude\n1,0.5\n2,1.0\n3,0.5\n",
        "# mine\n1\n2\n1",
        "My taper\namplitude;slot;note\n0,5;1;a\n1;2;b\n0,5;3;c\n",
        "slot amplitude\n1 0.5\n2 1\n3 0.5\n",
        "Amplitude (dB)\n-6.0205999\n0\n-6.0205999\n",
        "attenuation (dB)\n6.5205999\n0.5\n6.5205999\n",
        "slot;dB down\n1;-6.0205999\n2;0\n3;-6.0205999\n",
        "slot attenuation (dB)\n1 6.0205999\n2 0\n3 6.0205999\n",
        "amplitude,phase (deg)\n0.5,10\n1,10\n0.5,370\n",
        "slot,amplitude\n2,1\n1,0.5\n3,0.5\n",
    ],
)
def test_a_taper_from_a_file(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    assert amplitudes(tmp_path / "t.csv", None).tolist() == pytest.approx([0.5, 1, 0.5])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("slot\n1\n2\n3\n", "name exactly one"),
        ("slot,power\n1,0.25\n2,1\n", "name exactly one"),
        ("slot,amplitude\n1,\n2,\n", "'1,' is no amplitude"),
        ("-12\n-6\n-0.1\n", "seem to be in dB"),
        ("amplitude\n", "no amplitudes"),
        ("amplitude,phase\n1,0\n1,30\n", "phases other than 0 and 180"),
        ("amplitude,arg (rad)\n1,0\n1,0.2\n", "phases other than 0 and 180"),
        ("attenuation\n6\n0\n6\n", "has no unit"),
        ("power level\n0.25\n1\n0.25\n", "not a power"),
        ("conductance\n0.25\n1\n0.25\n", "not a power"),
        ("re,im\n1,0\n0,1\n", "name exactly one"),
    ],
)
def test_a_file_that_is_no_taper(tmp_path, text, words):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(slotcli.SettingError, match=words):
        amplitudes(tmp_path / "t.csv", None)


def test_tapers_by_name():
    np.testing.assert_allclose(
        amplitudes("Taylor:-35:5", 9), taylor(9, 5, 35) / taylor(9, 5, 35).max()
    )
    for wrong in ("chebyshev", "hamming:30", "chebyshev:5", "taylor:x", "taylor:30:4.5"):
        with pytest.raises(slotcli.SettingError, match="--taper"):
            amplitudes(wrong, 9)


def test_half_a_turn_of_phase_is_a_sign(tmp_path):
    (tmp_path / "t.csv").write_text("amplitude,phase\n1,0\n1,0\n1,180\n1,-180\n")
    assert amplitudes(tmp_path / "t.csv", None).tolist() == [1, 1, -1, -1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("amplitude,x\n1,0\n2,9\n1,20\n", "'x' is not used"),
        ("dB\n6\n0.5\n0.5\n6\n", "stronger at its ends"),
    ],
)
def test_a_doubtful_file_is_warned_of(tmp_path, text, words):
    (tmp_path / "t.csv").write_text(text)
    assert words in taper_of(tmp_path / "t.csv", None).warnings[0]


@pytest.mark.parametrize("level", [20, 30, 35, 40, 50])
def test_taylor_reaches_its_level(level):
    taper = taper_of(f"taylor:{level}", 60)
    assert sidelobe(taper.amplitudes) == pytest.approx(-level, abs=0.7) and not taper.warnings
    if level <= 30:
        np.testing.assert_allclose(
            taper.amplitudes, taylor(60, 4, level) / taylor(60, 4, level).max()
        )


@pytest.mark.parametrize(
    ("name", "count", "words"),
    [("taylor:30:1", 20, "needs 4"), ("taylor:40:4", 40, "needs 7"), ("taylor:40", 10, "too few")],
)
def test_a_taylor_that_falls_short_says_so(name, count, words):
    taper = taper_of(name, count)
    assert (
        words in taper.warnings[0] and f"{sidelobe(taper.amplitudes):.1f} dB" in taper.warnings[0]
    )


@pytest.mark.filterwarnings("ignore:This window is not suitable")
@pytest.mark.parametrize("count", [1, 2, 7, 200])
def test_chebyshev_is_scipys(count):
    assert amplitudes("chebyshev:27", count) == pytest.approx(chebwin(count, 27), abs=1e-10)


def test_an_endless_taper_is_refused(tmp_path):
    (tmp_path / "t.txt").write_text("1\n" * 40_000)
    with pytest.raises(slotcli.SettingError, match="40,000 amplitudes"):
        taper_of(tmp_path / "t.txt", None)
