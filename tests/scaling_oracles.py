"""Estimators and fields for the spectral and multifractal tests, made without the product."""

import numpy as np
from scipy import optimize

ORDERS = np.array([0.5, 0.75, 1, 1.25, 1.5, 2])
LAGS = np.array([4, 8, 16, 32, 64])


def row_beta(beds, longest=None):
    """The slope of the mean periodogram of periodic rows, down to a wavelength of four cells."""
    power = np.mean(np.abs(np.fft.rfft(np.asarray(beds, float))) ** 2, axis=(0, 1))
    cycles = np.arange(longest or 2, len(power) // 2)
    return -np.polyfit(np.log(cycles), np.log(power[cycles]), 1)[0]


def row_moments(bed, lags=LAGS):
    """(lag, order): moments of the second differences along every eighth row."""
    z = bed[::8].astype(float)
    sizes = (np.abs(z[:, 2 * n :] - 2 * z[:, n:-n] + z[:, : -2 * n]) for n in lags)
    return np.array([[np.mean(size**q) for q in ORDERS] for size in sizes])


def row_exponents(beds, lags=LAGS):
    moments = np.mean([row_moments(bed, lags) for bed in beds], axis=0)
    return np.polyfit(np.log(lags), np.log(moments), 1)[0]


def universal_fit(beds, lags=LAGS):
    """Alpha, C1 and H of an ensemble, from its rows and columns."""

    def model(q, alpha, c1, hurst):
        return q * hurst - c1 * (q**alpha - q) / (alpha - 1)

    both = (view / bed.std() for bed in beds for view in (bed, bed.T))
    return optimize.curve_fit(model, ORDERS, row_exponents(both, lags), (1.6, 0.1, 0.5))[0]


def power_law_bed(size, beta, seed):
    """An isotropic Gaussian field whose profiles have the exponent beta."""
    wavenumber = np.hypot(np.fft.fftfreq(size)[:, None], np.fft.fftfreq(size))
    wavenumber[0, 0] = np.inf
    noise = np.fft.fft2(np.random.default_rng(seed).normal(size=(size, size)))
    return np.fft.ifft2(noise * wavenumber ** (-(beta + 1) / 2)).real


def kurtosis(beds):
    change = np.diff(np.asarray(beds, float), 2)
    return np.nanmean(change**4) / np.nanmean(change**2) ** 2
