"""The word for a score: very good, good, fair or poor."""

import math

POOR_DB = 3.0  # below this, the error has more than half the energy of the trace
POOR, FAIR, GOOD, VERY_GOOD = "poor", "fair", "good", "very good"
EXPECT, POOR_WARNING = "Expect about", "The rebuilt traces are poor"  # how the two sentences below begin
GOOD_DB, VERY_GOOD_DB = 8.0, 15.0  # the correlation with the true trace is then 0.92 and 0.98


def poor_below_db(noise_share: float | None) -> float:
    """The score at which the signal alone is rebuilt to POOR_DB. `noise_share` of the error is noise.

    For a trace of energy 1 with error E, of which sE is noise, the signal scores (1 − sE) / (E − sE).
    """
    share = noise_share or 0.0
    return 10 * math.log10(10 ** (POOR_DB / 10) * (1 - share) + share)


def quality(snr_db: float, noise_share: float | None = None) -> str:
    """Of the score in whole dB, as it is shown."""
    levels = ((VERY_GOOD_DB, VERY_GOOD), (GOOD_DB, GOOD), (poor_below_db(noise_share), FAIR))
    return next((word for least, word in levels if round(snr_db, 0) >= round(least)), POOR)


def whole_db(snr_db: float) -> str:
    """A blind score is not known to a tenth of a dB."""
    return f"{round(snr_db, 0) + 0.0:.0f} dB"


def expectation(snr_db: float) -> str:
    """The sentence that ends a result's `summary`."""
    return f"{EXPECT} {whole_db(snr_db)} on the rebuilt traces, which is {quality(snr_db)}."


def poor_warnings(snr_db: float, noise_share: float | None) -> tuple[str, ...]:
    advice = "Check them before use. --min-snr marks traces below an SNR as dead."
    return (f"{POOR_WARNING}: blind score {whole_db(snr_db)}. {advice}",) * (
        quality(snr_db, noise_share) == POOR
    )
