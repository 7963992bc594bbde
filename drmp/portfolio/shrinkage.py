"""Moments that a short sample of many assets can be trusted with, and a table that has them.

The shapes use n periods, d risky assets and r factors, as in `Market`.
"""

import numpy as np
from scipy.linalg import null_space

from drmp.model.arrays import Floats, Indices, Mask

_NO_SHRINKAGE = 1e-12  # a smaller intensity is rounding, as it is with two periods
_NOISE_SEED = 0


def shrunk_table(mean: Floats, factors: Floats, loadings: Floats) -> Floats:
    """The table nearest to mean + factors @ loadings that has the shrunk moments.

    Those are the assets' common mean, and Ledoit and Wolf's covariance (1 − s)S + s(tr S/d)I. That
    has the eigenvectors of the sample's S, so the nearest table only rescales each factor.

    Where S is singular the table also needs variance in directions that the sample never took,
    and more rows to carry it. Row i then stands for period i mod n.
    """
    centred = factors @ loadings
    variances = np.sum(loadings**2, axis=1)  # the eigenvalues of S
    intensity = _intensity(centred, variances)
    added = intensity * variances.sum() / len(mean)
    stretch = np.sqrt(1 - intensity + added / variances)
    table = mean.mean() + (factors * stretch) @ loadings
    if not added or len(loadings) == len(mean):
        return np.asarray(table)
    noise = _unseen_noise(centred, loadings / np.sqrt(variances)[:, None])
    copies = len(noise) // len(table)
    return np.asarray(np.tile(table, (copies, 1)) + np.sqrt(added) * noise)


def degrees_of_freedom(factors: Floats, loadings: Floats, chosen: Mask) -> float:
    """How much of the sample the `chosen` (d,) holdings can fit, under the shrunk covariance.

    The least variance is then a ridge regression on the assets' differences, with an intercept.
    This is the trace of its hat matrix.
    """
    variances = np.sum(loadings**2, axis=1)
    intensity = max(_intensity(factors @ loadings, variances), _NO_SHRINKAGE)
    added = intensity * variances.sum() / len(chosen)
    differences = loadings[:, chosen] - loadings[:, chosen].mean(axis=1, keepdims=True)
    kept = (1 - intensity) * np.linalg.svd(differences, compute_uv=False) ** 2
    return 1 + float(np.sum(kept / (kept + added)))


def _intensity(centred: Floats, variances: Floats) -> float:
    """The weight s of the identity: Ledoit and Wolf (2004), lemmas 3.2 to 3.4.

    It is the sampling error of S over its distance from the target, both as squared Frobenius
    norms. `centred` is (n, d), and `variances` (r,) are the eigenvalues of S that are not 0.
    """
    periods, assets = centred.shape
    average = variances.sum() / assets  # the unit here, so that no fourth power overflows
    eigenvalues = variances / average
    squared_lengths = np.sum(centred**2, axis=1) / average
    error = (np.mean(squared_lengths**2) - eigenvalues @ eigenvalues) / periods
    distance = np.sum((eigenvalues - 1) ** 2) + (assets - len(variances))
    if error <= _NO_SHRINKAGE * distance:
        return 0.0
    return float(error / max(error, distance))


def _unseen_noise(centred: Floats, axes: Floats) -> Floats:
    """Rows with variance 1 in each direction that is orthogonal to `axes` (r, d), and 0 in those.

    There are 2k rows for each period, in k pairs of opposite sign. So the noise has mean 0 and is
    uncorrelated with the sample. All such noise is equally near; this is Gaussian, then whitened.
    """
    periods, assets = centred.shape
    unseen = null_space(axes)  # (d, d − r)
    pairs = int(np.ceil(unseen.shape[1] / periods))
    draws = np.random.default_rng(_NOISE_SEED).standard_normal((pairs, periods, assets))
    # Dealt out by size, the draws do not depend on the order of the table's rows and columns.
    squares = centred**2
    draws = draws[:, _ranks(squares.sum(axis=1))]
    draws = draws[:, :, _ranks(squares.sum(axis=0))]
    # The polar factor is the same for any basis of the unseen directions.
    left, _, right = np.linalg.svd(draws.reshape(-1, assets) @ unseen, full_matrices=False)
    half = np.sqrt(pairs * periods) * left @ right @ unseen.T
    return np.vstack([half, -half])


def _ranks(values: Floats) -> Indices:
    return np.argsort(np.argsort(values))
