"""The public names of theory's prediction for one slot."""

from slotcli.predicting.band import band_mask, check_in_band, rising_frequencies, usual_band
from slotcli.predicting.lone_slot import PredictedResonance, predict, predicted_resonance

__all__ = [
    "PredictedResonance",
    "band_mask",
    "check_in_band",
    "predict",
    "predicted_resonance",
    "rising_frequencies",
    "usual_band",
]
