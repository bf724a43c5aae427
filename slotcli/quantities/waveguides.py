"""Standard rectangular guides, and the metals that they are made of."""

import re
from typing import NamedTuple

from slotcli.errors import ArrayError


class Waveguide(NamedTuple):
    """Inside dimensions and the standard wall in mm. The Chinese BJ number is the IEC's."""

    eia: int | None
    iec: int | None
    british: str | None
    a: float
    b: float
    wall: float | None
    wall_varies: bool = False  # makers also draw it with a heavier wall
    inch_name: str | None = None  # by which it was asked for, where that also means another size

    @property
    def name(self) -> str:
        if self.inch_name:
            return self.inch_name
        if self.eia or self.british:
            return f"WR-{self.eia}" if self.eia else f"WG{self.british}"
        return f"WM-{self.a * 1000:.0f}"


WAVEGUIDES = (
    Waveguide(2300, 3, "00", 584.2, 292.1, None),
    Waveguide(2100, 4, "0", 533.4, 266.7, None),
    Waveguide(1800, 5, "1", 457.2, 228.6, None),
    Waveguide(1500, 6, "2", 381.0, 190.5, None),
    Waveguide(1150, 8, "3", 292.1, 146.05, None),
    Waveguide(975, 9, "4", 247.65, 123.825, None),
    Waveguide(770, 12, "5", 195.58, 97.79, None),
    Waveguide(650, 14, "6", 165.1, 82.55, 2.032, True),
    Waveguide(510, 18, "7", 129.54, 64.77, 2.032, True),
    Waveguide(430, 22, "8", 109.22, 54.61, 2.032, True),
    Waveguide(None, None, "9", 88.9, 44.45, None),
    Waveguide(340, 26, "9A", 86.36, 43.18, 2.032, True),
    Waveguide(284, 32, "10", 72.136, 34.036, 2.032, True),
    Waveguide(None, None, "11", 60.249, 28.499, None),
    Waveguide(229, 40, "11A", 58.166, 29.083, 1.626),
    Waveguide(187, 48, "12", 47.549, 22.149, 1.626),
    Waveguide(159, 58, "13", 40.386, 20.193, 1.626),
    Waveguide(137, 70, "14", 34.849, 15.799, 1.626),
    Waveguide(112, 84, "15", 28.499, 12.624, 1.626),
    Waveguide(102, None, None, 25.908, 12.954, None),
    Waveguide(90, 100, "16", 22.86, 10.16, 1.27),
    Waveguide(75, 120, "17", 19.05, 9.525, 1.27),
    Waveguide(62, 140, "18", 15.799, 7.899, 1.016),
    Waveguide(51, 180, "19", 12.954, 6.477, 1.016),
    Waveguide(42, 220, "20", 10.668, 4.318, 1.016),
    Waveguide(34, 260, "21", 8.636, 4.318, 1.016),
    Waveguide(28, 320, "22", 7.112, 3.556, 1.016),
    Waveguide(22, 400, "23", 5.690, 2.845, 1.016),
    Waveguide(19, 500, "24", 4.775, 2.388, 1.016),
    Waveguide(15, 620, "25", 3.759, 1.880, 1.016),
    Waveguide(12, 740, "26", 3.099, 1.549, 1.016),
    Waveguide(10, 900, "27", 2.54, 1.27, 1.016),
    Waveguide(8, 1200, "28", 2.032, 1.016, None),
    Waveguide(6, 1400, "29", 1.651, 0.8255, None),
    Waveguide(5, 1800, "30", 1.295, 0.648, None),
    Waveguide(4, 2200, "31", 1.092, 0.546, None),
    Waveguide(3, 2600, "32", 0.864, 0.432, None),
    # IEEE 1785.1 names a guide by its width in µm, and makes it half as high.
    *(
        Waveguide(None, None, None, width / 1000, width / 2000, None)
        for width in (710, 570, 470, 380, 310, 250, 200, 164, 130, 106, 86)
    ),
)

MOST_WIDTH_ERROR = 0.02
"""Of a guide's width. A blank that is farther off is of another guide."""
MOST_FILLING_ERROR = 0.12
"""How far a guide as built may be from its drawing, in a and in ε, and still be that guide."""

CONDUCTIVITY = {
    "silver": 6.17e7,
    "copper": 5.81e7,
    "gold": 4.10e7,
    "aluminium": 3.82e7,
    "aluminum": 3.82e7,
    "brass": 1.57e7,
    "bronze": 1.0e7,
    "stainless steel": 1.1e6,
}
"""Typical bulk values in S/m. Alloy and finish change them, so a blank does better."""

_BY_NAME = {
    name: guide
    for guide in WAVEGUIDES
    for name in (f"WR{guide.eia}", f"R{guide.iec}", f"WG{guide.british}", f"BJ{guide.iec}")
    if "None" not in name
}
_BY_NAME |= {f"WM{guide.a * 1000:.0f}": guide for guide in WAVEGUIDES if guide.a < 2.6}
_OTHER_NAMES = {
    "WG0.0": "WG00",
    "WR22.4": "WR22",
    "WR18.8": "WR19",
    "WR14.8": "WR15",
    "WR12.2": "WR12",
    "WR7": "WR6",
    "WR6.5": "WR6",
    "WR5.1": "WR5",
    "WR4.3": "WR4",
    "WR3.4": "WR3",
    "WR2.8": "WM710",
    "WR2.2": "WM570",
    "WR1.9": "WM470",
    "WR1.5": "WM380",
    "WR1.2": "WM310",
    "WR1": "WM250",
    "WR0.8": "WM200",
    "WR0.65": "WM164",
    "WR0.51": "WM130",
    "WR0.42": "WM106",
    "WR0.34": "WM86",
}
_BY_NAME |= {other: _BY_NAME[name] for other, name in _OTHER_NAMES.items()}
# Older guides of these names are a whole number of mils wide, over 1% from the WM size.
_BY_NAME |= {
    f"WR{number}": _BY_NAME[f"WR{number}"]._replace(inch_name=f"WR-{number}")
    for number in ("2.2", "1.9", "1.2", "1", "0.8")
}


def find_waveguide(name: object) -> Waveguide:
    bare = re.sub(r"[\s_\-‐-―]", "", str(name)).upper()
    bare = re.sub(r"^WR0*(\d[\d.]*?)(?:\.0)?$", r"WR\1", bare[:40])
    if bare in _BY_NAME:
        return _BY_NAME[bare]
    hint = "write it as WR-62, R140, WG18 or BJ140."
    if typed := re.fullmatch(r"(WR|R|WG|WM|BJ)([0-9]{1,5})A?", bare):
        series = [known for known in _BY_NAME if re.match(typed[1] + "[0-9]", known)]
        gaps = [abs(float(re.sub("[A-Z]", "", known)) - int(typed[2])) for known in series]
        hint = f"did you mean {series[gaps.index(min(gaps))]}?"
    raise ArrayError(f"waveguide {name!r} is not known; {hint} For another size give a and b")
