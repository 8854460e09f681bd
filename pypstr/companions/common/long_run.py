"""The long-run covariance of one series' scores: Andrews and Monahan's (1992) prewhitened kernel estimator."""

import numpy as np

# Carrasco's (2004, section 5.1) cap on the singular values of the prewhitening VAR, which keeps I − A invertible.
_LARGEST_ROOT = 0.95


def long_run_covariance(scores: np.ndarray) -> np.ndarray:
    """Σ_t Σ_s w((t − s)/L)·h_t·h_s' for scores h of shape (..., m, T), not divided by T.

    A VAR(1) h_t = A·h_(t−1) + e_t is fitted first; the sum is taken over e, with the quadratic spectral kernel and
    Andrews's (1991) AR(1) bandwidth, and is then multiplied by (I − A)⁻¹ on both sides.
    """
    coefficients = _capped_autoregression(scores)
    innovations = scores[..., 1:] - coefficients @ scores[..., :-1]
    recolour = np.linalg.inv(np.eye(scores.shape[-2]) - coefficients)
    return recolour @ _kernel_sum(innovations, _bandwidth(innovations)) @ recolour.mT


def _capped_autoregression(series: np.ndarray) -> np.ndarray:
    present, past = series[..., 1:], series[..., :-1]
    left, roots, right = np.linalg.svd(present @ past.mT @ np.linalg.pinv(past @ past.mT, hermitian=True))
    return (left * np.minimum(roots, _LARGEST_ROOT)[..., None, :]) @ right


def _bandwidth(series: np.ndarray) -> np.ndarray:
    """1.3221·(α·T)^(1/5), with α from an AR(1) for each row and equal weights (Andrews 1991, equation 6.4)."""
    present, past = (part - part.mean(axis=-1, keepdims=True) for part in (series[..., 1:], series[..., :-1]))
    tiny = np.finfo(float).tiny
    rho = np.clip(np.vecdot(present, past) / (np.vecdot(past, past) + tiny), -_LARGEST_ROOT, _LARGEST_ROOT)
    spectrum = np.mean((present - rho[..., None] * past) ** 2, axis=-1) / (1 - rho) ** 2
    curvature = 2 * rho * spectrum / (1 - rho) ** 2
    alpha = np.vecdot(curvature, curvature) / (np.vecdot(spectrum, spectrum) + tiny)
    return 1.3221 * (alpha * series.shape[-1]) ** 0.2


def _kernel_sum(series: np.ndarray, bandwidth: np.ndarray) -> np.ndarray:
    """The kernel has no last lag, so the double sum is a convolution, taken by FFT."""
    length = series.shape[-1]
    position = np.arange(2 * length)
    lags = np.minimum(position, 2 * length - position)[1:]
    angle = 1.2 * np.pi * lags / np.maximum(bandwidth, 1e-6)[..., None]
    weights = np.insert(3 * (np.sin(angle) / angle - np.cos(angle)) / angle**2, 0, 1.0, axis=-1)
    smoothed = np.fft.irfft(np.fft.rfft(series, 2 * length) * np.fft.rfft(weights)[..., None, :])
    return series @ smoothed[..., :length].mT
