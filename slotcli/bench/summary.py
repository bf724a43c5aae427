"""What the standards showed of a bench, as figures and in words."""

import numpy as np

from slotcli.bench.fixture import Fixture
from slotcli.bench.fixture_model import FILLING, WIDTH
from slotcli.bench.readings import THRU
from slotcli.findings.bench import BenchFindings, Residual
from slotcli.quantities.units import DB_PER_NEPER, MM, span_text

_POINTS = 201
"""Over the band: enough to plot an adapter's ripple."""
LEAST_LOSS = 0.003
"""In dB. Less is within a blank's noise."""


def findings_of(fixture: Fixture, drawn_length: float) -> BenchFindings:
    fit = fixture.fit
    model = fixture.fit.model
    frequency = np.linspace(*fixture.band, _POINTS)
    terms = fixture.terms(frequency)
    adapters = [np.abs(box.e11) for box in model.adapters(terms)] if fixture.has_adapters else []
    flanges = [box.e00 for box in model.flanges(terms)] if model.with_flanges else []
    if fixture.has_adapters and flanges:
        # The thru has one joint for the coupon's two, so the standards fix only their sum.
        has_thru = any(reading.role == THRU for reading in fit.readings)
        flanges = [np.mean(flanges, axis=0)] * 2 * has_thru
    errors = fit.modes[:, [WIDTH, FILLING]] * [1 / MM, model.slot.eps_r > 1]
    return BenchFindings(
        covariance=errors.T @ errors,
        recesses=model.recesses is not None,
        frequency=frequency,
        vswr=tuple((1 + size) / np.abs(1 - size) for size in adapters),
        flanges=tuple(np.abs(flanges)),
        a=fixture.width / MM,
        a_error=(fixture.width - model.slot.a) / MM,
        length=fixture.length / MM,
        length_error=(fixture.length - drawn_length) / MM,
        conductivity=fixture.conductivity,
        eps_r=fixture.guide.eps_r,
        loss_tangent=fixture.guide.loss_tangent,
        loss_db=DB_PER_NEPER * np.maximum(terms[-1].real, 0) * (2 - fixture.blank.through),
        residuals=tuple(
            Residual(
                reading.role,
                reading.file,
                reading.names,
                reading.frequency,
                np.abs(residual).max(axis=0),
                misfit,
            )
            for reading, residual, misfit in zip(
                fit.readings, fit.residuals, fit.misfits, strict=True
            )
        ),
    )


def notes_on(found: BenchFindings) -> tuple[str, ...]:
    walls = "no loss"
    if found.loss_db.max() > LEAST_LOSS:
        walls = f"loss {found.loss_db.min():.3f} to {found.loss_db.max():.3f} dB " + (
            f"(conductivity {found.conductivity:.2g} S/m)"
            if found.eps_r == 1
            else f"(loss_tangent {found.loss_tangent:.2g})"
        )
    walls = (f"eps_r = {found.eps_r:.4f}, " if found.eps_r != 1 else "") + walls
    blank = found.residuals[0]
    notes = [
        f"blank {blank.file}, {span_text(found.frequency[0], found.frequency[-1])}. Effective "
        f"width a = {found.a:.4f} mm ({found.a_error:+.4f}), length {found.length:.3f} mm "
        f"({found.length_error:+.3f}), {walls}"
    ]
    if not found.recesses:
        notes.append("the blank is taken as a plain guide, with no recesses under tape")
    if found.vswr:
        each = (
            f"port {port} {vswr.min():.2f} to {vswr.max():.2f}"
            for port, vswr in enumerate(found.vswr, 1)
        )
        joint = ", the flange included" if not found.flanges else ""
        notes.append(f"adapters' VSWR{joint}: {', '.join(each)}")
    if found.flanges:
        each = (f"port {port} {size.mean():.4f}" for port, size in enumerate(found.flanges, 1))
        shared = " (beyond the thru's joint, and taken as alike)" if found.vswr else ""
        notes.append(f"flanges reflect: {', '.join(each)}{shared}")
    left = ", ".join(f"{residual.label} {residual.rms:.4f}" for residual in found.residuals)
    return (*notes, f"the fit leaves, rms in S: {left}")
