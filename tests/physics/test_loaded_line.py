"""The two solutions of a loaded line against the full system of equations."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from slotcli.physics import peeled_row as row
from slotcli.physics.guide.line import Line
from tests.support import coupon, matched

FREQUENCY = np.array([12.7e9, 14e9, 15.9e9])
OF_EACH_SLOT = (row.MUTUAL, row.OPEN_B, row.OPEN_X, row.TAPED_B, row.TAPED_X, row.LEAK, row.LOSS)


@given(
    st.lists(st.booleans(), min_size=1, max_size=9),
    st.booleans(),
    st.booleans(),
    st.integers(0, 99),
)
def test_it_gives_what_the_full_system_does(state, shorted, in_series, seed):
    random = np.random.default_rng(seed)

    def values(size):
        return random.normal(0, size, (len(state), len(FREQUENCY), 2)) @ [1, 1j]

    terms = {name: values(0.2) for name in OF_EACH_SLOT}
    terms |= {row.Z: 6 + values(2), row.GAIN: 1 + values(0.1)}
    array = (coupon if shorted else matched)(slots=len(state))
    solver = row.PeeledRow(Line.at(array.geometry(), FREQUENCY), in_series)
    no_coupling = np.zeros((len(FREQUENCY), 3 * sum(state), 3 * sum(state)))
    quick, full = (solver.solve(terms, np.array(state), near) for near in (None, no_coupling))
    np.testing.assert_allclose(quick.s, full.s, atol=1e-11)
    for name, derivative in full.by_term.items():
        np.testing.assert_allclose(quick.by_term[name], derivative, rtol=1e-9, atol=1e-9)
