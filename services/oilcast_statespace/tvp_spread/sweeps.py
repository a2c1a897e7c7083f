"""The compiled sweeps of `gibbs`.

The path is drawn from its block-tridiagonal precision, in the coordinates u = inverse(L) b with
L L' = Q. There u takes steps of unit variance, so the off-diagonal blocks are -I and a date costs
one 2 x 2 inverse.

Each regression has a lane, and the loops over lanes compile to vector instructions. That needs
fields at fixed offsets, and a lane count that the compiler does not know: it leaves a short
constant loop scalar. Fast-math would make a lane's bits depend on how many there are.
"""

from math import sqrt
from typing import Any, TypeAlias

import numpy as np
from numba import njit

from oilcast.arrays import Floats

LANES = 24


def _per_lane(names: str) -> list[tuple[str, type, tuple[int]]]:
    return [(name, np.float64, (LANES,)) for name in names.split()]


DATE = np.dtype(
    _per_lane("y seen")
    + _per_lane("m1 m2 s11 s21 s22")  # See `_eliminate`.
    + _per_lane("r11 r21 r22")  # S's root.
    + _per_lane("b1 b2")  # The coefficients, summed over the kept draws.
    + [("e1", np.float64), ("e2", np.float64)]  # The sweep's normal deviates.
)
#: Q's root, s2, and the last date's m and S.
DRAW = np.dtype(_per_lane("l11 l21 l22 noise m1 m2 s11 s21 s22"))
CHAIN = np.dtype(
    [
        *DRAW.descr,
        *_per_lane("p11 p21 p22 k1 k2"),  # b(1)'s prior precision, and that times its mean.
        *_per_lane("q11 q21 q22 noise_scale"),  # The prior scales of Q and s2.
        *_per_lane("u1 u2 squares d11 d21 d22"),  # The path's latest u, and its sums of squares.
        ("lanes", np.int64),
    ]
)

#: An array of one of those types, or one record of it.
Records: TypeAlias = Any
#: A symmetric or lower triangular 2 x 2 matrix, as its entries 11, 21 and 22.
Triangle: TypeAlias = tuple[float, float, float]

_compiled = njit(cache=True, nogil=True, error_model="numpy")


@_compiled
def run(
    x: Floats,
    dates: Records,
    chains: Records,
    deviates: Floats,
    kept: Records,
    random: np.random.Generator,
) -> None:
    """Fill `kept`. `deviates` is by lane, kind and sweep; the sweeps beyond `kept` are burn-in."""
    chain, burn_in = chains[0], deviates.shape[2] - len(kept)
    for sweep in range(deviates.shape[2]):
        _start_from_prior(chain)
        _eliminate(x, dates, chain)
        if sweep >= burn_in:
            _keep(chain, kept[sweep - burn_in])
        _draw_path(x, dates, chain, 1.0 if sweep >= burn_in else 0.0, random)
        _draw_variances(chain, deviates, sweep)


@_compiled
def _start_from_prior(chain: Records) -> None:
    """Write the prior as a date before the first, so that elimination needs no special case."""
    for k in range(chain.lanes):
        l11, l21, l22 = chain.l11[k], chain.l21[k], chain.l22[k]
        p11, p21, p22 = chain.p11[k], chain.p21[k], chain.p22[k]
        chain.m1[k], chain.m2[k] = l11 * chain.k1[k] + l21 * chain.k2[k], l22 * chain.k2[k]
        chain.s11[k] = 1 - (l11 * l11 * p11 + 2 * l11 * l21 * p21 + l21 * l21 * p22)
        chain.s21[k] = -l22 * (l11 * p21 + l21 * p22)
        chain.s22[k] = 1 - l22 * l22 * p22


@_compiled
def _eliminate(x: Floats, dates: Records, chain: Records) -> None:
    """Forwards: given u(t+1), u(t) is N(m + S u(t+1), S). With z = L' x,

    inverse(S(t)) = neighbours I + z z' / s2 - S(t-1),     m(t) = S(t) (m(t-1) + z y / s2).
    """
    for t in range(len(dates)):
        now, x1, x2 = dates[t], x[t, 0], x[t, 1]
        neighbours = 2.0 if t < len(dates) - 1 else 1.0
        for k in range(chain.lanes):
            z1, z2 = chain.l11[k] * x1 + chain.l21[k] * x2, chain.l22[k] * x2
            weight = now.seen[k] / chain.noise[k]
            w1, w2 = weight * z1, weight * z2
            a11 = neighbours + w1 * z1 - chain.s11[k]
            a21 = w1 * z2 - chain.s21[k]
            a22 = neighbours + w2 * z2 - chain.s22[k]
            inverse = 1 / (a11 * a22 - a21 * a21)
            s11, s21, s22 = a22 * inverse, -a21 * inverse, a11 * inverse
            c1, c2 = chain.m1[k] + w1 * now.y[k], chain.m2[k] + w2 * now.y[k]
            m1, m2 = s11 * c1 + s21 * c2, s21 * c1 + s22 * c2
            now.m1[k], now.m2[k] = chain.m1[k], chain.m2[k] = m1, m2
            now.s11[k], now.s21[k], now.s22[k] = s11, s21, s22
            chain.s11[k], chain.s21[k], chain.s22[k] = s11, s21, s22
            # Taken here, where it fills the wait for the next date's division.
            now.r11[k], now.r21[k], now.r22[k] = _cholesky((s11, s21, s22))


@_compiled
def _draw_path(
    x: Floats, dates: Records, chain: Records, counts: float, random: np.random.Generator
) -> None:
    """Backwards: draw each date given the next, and sum what s2 and Q are drawn from."""
    for k in range(chain.lanes):
        chain.u1[k] = chain.u2[k] = chain.squares[k] = 0.0
        chain.d11[k] = chain.d21[k] = chain.d22[k] = 0.0
    # Drawn beforehand: a call inside the recursion would keep its dates from overlapping.
    for t in range(len(dates) - 1, -1, -1):
        dates[t].e1, dates[t].e2 = random.standard_normal(), random.standard_normal()
    for t in range(len(dates) - 1, -1, -1):
        now, x1, x2 = dates[t], x[t, 0], x[t, 1]
        e1, e2 = now.e1, now.e2
        has_next = 1.0 if t < len(dates) - 1 else 0.0
        for k in range(chain.lanes):
            s11, s21, s22 = now.s11[k], now.s21[k], now.s22[k]
            r11, r21, r22 = now.r11[k], now.r21[k], now.r22[k]
            next1, next2 = chain.u1[k], chain.u2[k]
            u1 = now.m1[k] + r11 * e1 + s11 * next1 + s21 * next2
            u2 = now.m2[k] + r21 * e1 + r22 * e2 + s21 * next1 + s22 * next2
            chain.u1[k], chain.u2[k] = u1, u2
            step1, step2 = has_next * (next1 - u1), has_next * (next2 - u2)
            chain.d11[k] += step1 * step1
            chain.d21[k] += step1 * step2
            chain.d22[k] += step2 * step2
            b1, b2 = chain.l11[k] * u1, chain.l21[k] * u1 + chain.l22[k] * u2
            residual = now.y[k] - x1 * b1 - x2 * b2
            chain.squares[k] += now.seen[k] * residual * residual
            now.b1[k] += counts * b1
            now.b2[k] += counts * b2


@_compiled
def _draw_variances(chain: Records, deviates: Floats, sweep: int) -> None:
    """s2 from a chi-square; Q's root from two and a normal, by Bartlett's decomposition."""
    for k in range(chain.lanes):
        chain.noise[k] = (chain.noise_scale[k] + chain.squares[k]) / deviates[k, 0, sweep]
        root = (chain.l11[k], chain.l21[k], chain.l22[k])
        d11, d21, d22 = sandwich(root, (chain.d11[k], chain.d21[k], chain.d22[k]))
        c11, c21, c22 = _cholesky((chain.q11[k] + d11, chain.q21[k] + d21, chain.q22[k] + d22))
        i11, i22 = 1 / sqrt(deviates[k, 1, sweep]), 1 / sqrt(deviates[k, 2, sweep])
        i21 = deviates[k, 3, sweep] * i11 * i22
        chain.l11[k], chain.l21[k], chain.l22[k] = c11 * i11, c21 * i11 + c22 * i21, c22 * i22


@_compiled
def _keep(chain: Records, draw: Records) -> None:
    for k in range(chain.lanes):
        draw.l11[k], draw.l21[k], draw.l22[k] = chain.l11[k], chain.l21[k], chain.l22[k]
        draw.noise[k], draw.m1[k], draw.m2[k] = chain.noise[k], chain.m1[k], chain.m2[k]
        draw.s11[k], draw.s21[k], draw.s22[k] = chain.s11[k], chain.s21[k], chain.s22[k]


@njit(inline="always")
def _cholesky(a: Triangle) -> Triangle:
    l11 = sqrt(a[0])
    l21 = a[1] / l11
    return l11, l21, sqrt(a[2] - l21 * l21)


@_compiled
def sandwich(root: Triangle, a: Triangle) -> Triangle:
    """L A L'."""
    l11, l21, l22 = root
    return (
        l11 * l11 * a[0],
        l11 * (l21 * a[0] + l22 * a[1]),
        l21 * l21 * a[0] + 2 * l21 * l22 * a[1] + l22 * l22 * a[2],
    )
