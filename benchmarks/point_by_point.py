"""The paper's method as printed, one frequency at a time, on the .s1p file that is named."""

import sys

import numpy as np

from tests.paper_reference import PaperArray, PaperCircuit

COUPON = PaperArray(
    15.799e-3, 7.899e-3, 5.1e-3, [2.1e-3 * (-1) ** n for n in range(7)], 14.1e-3, 6.9e-3
)

if __name__ == "__main__":
    for ghz, real, imaginary in np.loadtxt(sys.argv[1], comments=["!", "#"]):
        y = PaperCircuit(COUPON, ghz * 1e9).solve(real + 1j * imaginary)
        print(f"{ghz},{y.real},{y.imag}")
