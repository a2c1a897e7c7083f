"""The exact Gaussian likelihood of an ARMA process, its gradient and its maximum, compiled.

For w(t) = sum ar(i) w(t-i) + e(t) + sum ma(j) e(t-j), all that came before the sample acts through
r = max(p, q) numbers u ~ N(0, s2 O). With c the residuals that take u to be zero, e = c - Z u,
where Z's columns are the impulse response of 1 / ma(B), shifted. Integrating u out (Ljung and Box
1979) and concentrating on s2 leaves

    -2 log L = n log(2 pi S / n) + n + log det(I + O Z'Z),   S = min over u of e'e + u' inv(O) u.

That costs O(n r) where a Kalman filter costs O(n r^2), and so does the gradient, taken in reverse.

The optimiser moves a point of p + q angles and the mean. The angles' sines are partial
autocorrelations, so every point is stationary, and a moving-average root on the unit circle,
where the maximum often lies, is an ordinary turning point.

Numba renews a cached function only when its own file changes, so all compiled code is here.
"""

from math import cos, isfinite, log, pi, sin

import numpy as np
from numba import njit

from oilcast.arrays import Floats

#: Keeps the autoregressive roots off the unit circle, where O does not exist.
MOST_AUTOCORRELATION = 0.9999
_MOST_ITERATIONS = 500
#: In units of -2 log L, and so of AIC.
_TOLERANCE = 1e-5
_LONGEST_STEP = 0.5

_compiled = njit(cache=True, nogil=True, error_model="numpy")
_vectorised = njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})


@_vectorised
def _dot(left: Floats, right: Floats) -> float:
    """Over the shorter one's length."""
    total = 0.0
    for t in range(min(len(left), len(right))):
        total += left[t] * right[t]
    return total


@_vectorised
def _subtract(values: Floats, factor: float, others: Floats) -> None:
    for t in range(min(len(values), len(others))):
        values[t] -= factor * others[t]


@_vectorised
def _divide(values: Floats, ma: Floats) -> Floats:
    """Apply 1 / ma(B), starting from zeros."""
    order = len(ma)
    padded = np.zeros(order + len(values))
    if order <= 5:
        # Lags held in registers make this, the innermost loop, several times faster.
        padded_ma = np.zeros(5)
        for lag in range(order):
            padded_ma[lag] = ma[lag]
        m1, m2, m3, m4, m5 = padded_ma
        e1 = e2 = e3 = e4 = e5 = 0.0
        out = padded[order:]
        for t in range(len(values)):
            e1, e2, e3, e4, e5 = (
                values[t] - m5 * e5 - m4 * e4 - m3 * e3 - m2 * e2 - m1 * e1,
                e1,
                e2,
                e3,
                e4,
            )
            out[t] = e1
    else:
        for t in range(len(values)):
            total = values[t]
            for lag in range(order):
                total -= ma[lag] * padded[order + t - 1 - lag]
            padded[order + t] = total
    return padded[order:]


@_compiled
def _impulse_response(ma: Floats, count: int) -> Floats:
    """That of 1 / ma(B), cut off once it has died out."""
    length = min(count, 64)
    while True:
        impulse = np.zeros(length)
        impulse[0] = 1.0
        response = _divide(impulse, ma)
        tail = response[length - len(ma) :]
        if length == count or _dot(tail, tail) < 1e-26:
            return response
        length = min(count, 4 * length)


@_compiled
def _shifted_products(left: Floats, right: Floats, rows: int, columns: int) -> Floats:
    """Entry (a, b) is the sum over t of left(t - a) right(t - b). Both have one length."""
    products, count = np.zeros((rows, columns)), len(left)
    for a in range(rows):
        for b in range(columns):
            if a == 0 or b == 0:
                products[a, b] = _dot(left[b:], right[a:])
            else:
                products[a, b] = products[a - 1, b - 1] - left[count - a] * right[count - b]
    return products


@_compiled
def _invert(matrix: Floats) -> tuple[Floats, float]:
    """The inverse and the determinant. At this size a call to LAPACK costs more than the work."""
    size = len(matrix)
    both = np.zeros((size, 2 * size))
    for row in range(size):
        both[row, size + row] = 1.0
        for column in range(size):
            both[row, column] = matrix[row, column]
    determinant = 1.0
    for k in range(size):
        pivot_row = k
        for row in range(k + 1, size):
            if abs(both[row, k]) > abs(both[pivot_row, k]):
                pivot_row = row
        pivot = both[pivot_row, k]
        determinant *= pivot if pivot_row == k else -pivot
        for column in range(k, 2 * size):
            scaled = both[pivot_row, column] / pivot
            both[pivot_row, column] = both[k, column]
            both[k, column] = scaled
        for row in range(size):
            factor = both[row, k]
            if row != k:
                for column in range(k, 2 * size):
                    both[row, column] -= factor * both[k, column]
    inverse = np.zeros((size, size))
    for row in range(size):
        for column in range(size):
            inverse[row, column] = both[row, size + column]
    return inverse, determinant


@_compiled
def _product(left: Floats, right: Floats) -> Floats:
    product = np.zeros((len(left), right.shape[1]))
    for row in range(len(left)):
        for inner in range(len(right)):
            for column in range(right.shape[1]):
                product[row, column] += left[row, inner] * right[inner, column]
    return product


@_compiled
def _apply(matrix: Floats, vector: Floats) -> Floats:
    result = np.zeros(len(matrix))
    for row in range(len(matrix)):
        for column in range(matrix.shape[1]):
            result[row] += matrix[row, column] * vector[column]
    return result


@_compiled
def _polynomial(angles: Floats, reach: float, sign: float, size: int) -> tuple[Floats, Floats]:
    """Durbin and Levinson's coefficients, padded to `size`, and their derivatives by angle."""
    order = len(angles)
    coefficients, slopes = np.zeros(size), np.zeros((order, order))
    for k in range(order):
        partial, speed = reach * sin(angles[k]), reach * cos(angles[k])
        for i in range((k + 1) // 2):
            j = k - 1 - i
            for angle in range(k):
                low, high = slopes[angle, i], slopes[angle, j]
                slopes[angle, i], slopes[angle, j] = low - partial * high, high - partial * low
            low, high = coefficients[i], coefficients[j]
            slopes[k, i], slopes[k, j] = -speed * high, -speed * low
            coefficients[i], coefficients[j] = low - partial * high, high - partial * low
        coefficients[k], slopes[k, k] = sign * partial, sign * speed
    return coefficients, slopes


@_compiled
def _presample_covariance(ar: Floats, ma: Floats) -> tuple[Floats, Floats]:
    """O = T O T' + k k', with T the companion matrix of `ar` and k = ar + ma.

    Its first row solves a linear system and gives the rest. That system's inverse comes second.
    """
    size = len(ar)
    system, constant = np.zeros((size, size)), np.zeros(size)
    for j in range(size):
        system[j, j] = 1.0
        for i in range(size - j):
            constant[j] += (ar[i] + ma[i]) * (ar[i + j] + ma[i + j])
            system[j, 0] -= ar[i] * ar[i + j]
            if i + 1 < size:
                system[j, i + 1] -= ar[i + j]
            if i + j + 1 < size:
                system[j, i + j + 1] -= ar[i]
    inverse = _invert(system)[0]
    first = _apply(inverse, constant)
    covariance = np.zeros((size, size))
    for i in range(size - 1, -1, -1):
        for j in range(i, size):
            entry = ar[i] * ar[j] * first[0] + (ar[i] + ma[i]) * (ar[j] + ma[j])
            if i + 1 < size:
                entry += ar[j] * first[i + 1]
            if j + 1 < size:
                entry += ar[i] * first[j + 1] + covariance[i + 1, j + 1]
            covariance[i, j] = covariance[j, i] = entry
    return covariance, inverse


@_compiled
def _through_covariance(
    by_entry: Floats, covariance: Floats, inverse: Floats, ar: Floats, ma: Floats
) -> tuple[Floats, Floats]:
    """Carry a gradient by O's entries, which is overwritten, back to `ar` and to `ma`."""
    size = len(ar)
    for i in range(1, size):
        for j in range(1, size):
            by_entry[i, j] += by_entry[i - 1, j - 1]
    pulled = _apply(by_entry, ar)
    for j in range(size):
        multiplier = inverse[0, j] * _dot(ar, pulled)
        for i in range(1, size):
            multiplier += inverse[i, j] * 2 * pulled[i - 1]
        for i in range(size - j):
            by_entry[i, i + j] += multiplier / 2
            by_entry[i + j, i] += multiplier / 2
    by_ar, by_ma = np.zeros(size), np.zeros(size)
    for j in range(size):
        carried = ar[j] * covariance[0, 0] + (covariance[0, j + 1] if j + 1 < size else 0.0)
        for i in range(size):
            by_ma[i] += 2 * by_entry[i, j] * (ar[j] + ma[j])
            by_ar[i] += 2 * by_entry[i, j] * (ar[j] + ma[j] + carried)
    return by_ar, by_ma


@_compiled
def evaluate(
    point: Floats, p: int, values: Floats
) -> tuple[float, Floats, Floats, Floats, Floats, float]:
    """-2 log L, its gradient, `ar`, `ma`, the shocks expected given all the values, and s2."""
    count, q = len(values), len(point) - p - 1
    size = max(p, q, 1)
    ar, ar_slopes = _polynomial(point[:p], MOST_AUTOCORRELATION, 1.0, size)
    ma, ma_slopes = _polynomial(point[p:-1], 1.0, -1.0, size)
    centred = values - point[-1]
    filtered = centred.copy()
    for lag in range(p):
        _subtract(filtered[lag + 1 :], ar[lag], centred)
    shocks = _divide(filtered, ma[:q])

    response = _impulse_response(ma[:q], count)
    gram = _shifted_products(response, response, size, size)
    covariance, inverse = _presample_covariance(ar, ma)
    spread = _product(gram, covariance)
    pull = np.zeros(size)
    for lag in range(size):
        spread[lag, lag] += 1.0
        pull[lag] = _dot(response, shocks[lag:])
    shrinkage, determinant = _invert(spread)
    pull = _apply(shrinkage, pull)
    presample = _apply(covariance, pull)
    for lag in range(size):
        _subtract(shocks[lag:], presample[lag], response)
    penalty = _dot(presample, pull)
    variance = (_dot(shocks, shocks) + penalty) / count
    gradient = np.zeros(len(point))
    # Both bounds hold in exact arithmetic. Near several unit roots rounding can break them.
    if not (determinant > 0.999 and penalty > -1e-6 and variance > 0):
        return np.inf, gradient, ar[:p], ma[:q], shocks, variance
    deviance = count * (log(2 * pi * variance) + 1) + log(determinant)

    by_entry = _product(shrinkage, gram)
    for i in range(size):
        for j in range(size):
            by_entry[i, j] -= pull[i] * pull[j] / variance
    by_ar, by_ma = _through_covariance(by_entry, covariance, inverse, ar, ma)
    by_filtered = _divide(shocks[::-1].copy(), ma[:q])[::-1] * (2 / variance)
    remaining = by_filtered.sum()
    gradient[-1] = -remaining
    for lag in range(p):
        by_ar[lag] -= _dot(by_filtered[lag + 1 :], centred)
        remaining -= by_filtered[lag]
        gradient[-1] += ar[lag] * remaining
    posterior = _product(covariance, shrinkage)
    crossed = _shifted_products(response, _divide(response, ma[:q]), size, size + q)
    for lag in range(q):
        by_ma[lag] -= _dot(by_filtered[lag + 1 :], shocks)
        for i in range(size):
            for j in range(size):
                by_ma[lag] -= 2 * posterior[i, j] * crossed[i, j + lag + 1]
    for angle in range(p):
        gradient[angle] = _dot(ar_slopes[angle], by_ar)
    for angle in range(q):
        gradient[p + angle] = _dot(ma_slopes[angle], by_ma)
    return deviance, gradient, ar[:p], ma[:q], shocks, variance


@_compiled
def climb(start: Floats, p: int, values: Floats, fits_mean: bool) -> tuple[Floats, float, bool]:
    """BFGS to the nearest maximum: the point, -2 log L there, and whether it converged.

    The values should have about unit variance.
    """
    size = len(start)
    point, inverse_curvature = start, np.zeros((size, size))
    for i in range(size if fits_mean else size - 1):
        inverse_curvature[i, i] = 1 / (2 * len(values))
    deviance, gradient = evaluate(point, p, values)[:2]
    if not isfinite(deviance):
        return point, np.inf, False
    quiet_steps = 0
    for _ in range(_MOST_ITERATIONS):
        step = -_apply(inverse_curvature, gradient)
        promised = -_dot(step, gradient)
        quiet_steps = quiet_steps + 1 if promised < _TOLERANCE else 0
        if quiet_steps == 3 or promised < _TOLERANCE**2:
            return point, deviance, promised >= 0
        length = min(1.0, _LONGEST_STEP / np.abs(step).max())
        while True:
            trial = point + length * step
            new_deviance, new_gradient = evaluate(trial, p, values)[:2]
            gained = deviance - new_deviance
            if gained >= 1e-4 * length * promised:
                break
            if length < 1e-10:
                return point, deviance, promised < 100 * _TOLERANCE
            length *= max(0.1, length * promised / (2 * (length * promised - gained)))
        moved, turned = trial - point, new_gradient - gradient
        bend = _dot(moved, turned)
        if bend > 0:
            mapped = _apply(inverse_curvature, turned)
            weight = 1 + _dot(turned, mapped) / bend
            for i in range(size):
                for j in range(size):
                    inverse_curvature[i, j] += (
                        weight * moved[i] * moved[j] - moved[i] * mapped[j] - mapped[i] * moved[j]
                    ) / bend
        else:
            # The surface is not convex here, so a longer step will go further down.
            inverse_curvature *= 2
        point, deviance, gradient = trial, new_deviance, new_gradient
    return point, deviance, False
