"""A Boussinesq large-eddy simulation on a staggered, periodic grid over a rough floor.

The state is u, v and w in m/s, warmth in K, and rain in arbitrary units, each as (level, y, x). Advection is
fifth-order upwind, a step is third-order Runge-Kutta, and the pressure is found by Fourier transforms.
"""

import numba
import numpy as np
from scipy import fft
from storm_grid import CELLS, DX_M, DZ_M, HEIGHT_M, LEVELS, ROUGHNESS_M

F32 = np.float32
FALL_MS = 6.0  # of the rain
BUOYANCY_PER_K = 9.81 / 300
KARMAN = 0.4
MAX_COURANT = 1.3
MIXED_LEVELS = 8
STAGGERS = ((0, 0, 1), (0, 1, 0), (1, 0, 0), (0, 0, 0), (0, 0, 0))  # of each variable, in level, y and x
U, V, W, WARMTH, RAIN = range(5)


@numba.njit(inline="always", fastmath=True)
def flux(speed, a, b, c, d, e, f):
    """Through the face between the third and the fourth of six values in a row."""
    centred = F32(37) * (c + d) - F32(8) * (b + e) + (a + f)
    return (speed * centred - abs(speed) * (F32(10) * (d - c) - F32(5) * (e - b) + (f - a))) * F32(1 / 60)


@numba.njit(inline="always", fastmath=True)
def fluxes(out, here, back, fall, a, b, c, d, e, f):
    """Along a row. The speed at a face is the mean of `here` and `back`."""
    for i in range(out.size):
        out[i] = flux(F32(0.5) * (here[i] + back[i]) - fall, a[i], b[i], c[i], d[i], e[i], f[i])


@numba.njit(fastmath=True)
def advection(q, u, v, w, dk, dj, di, fall):
    """Minus the divergence of the flux of q. Arrays have three ghost cells, and dk, dj and di are q's stagger.

    Only the last two planes of vertical fluxes are kept, and the last two rows of northward ones, to stay in cache.
    """
    out = np.empty((LEVELS, CELLS, CELLS), F32)
    east, north, up = np.empty(CELLS + 1, F32), np.empty((2, CELLS), F32), np.empty((2, CELLS, CELLS), F32)
    for k in range(3, LEVELS + 4):
        for j in range(3, CELLS + 3):
            a, b, c = q[k - 3, j, 3:], q[k - 2, j, 3:], q[k - 1, j, 3:]
            d, e, f = q[k, j, 3:], q[k + 1, j, 3:], q[k + 2, j, 3:]
            fluxes(up[k % 2, j - 3], w[k, j, 3:], w[k - dk, j - dj, 3 - di :], fall, a, b, c, d, e, f)
        if k == 3:
            continue
        level = k - 1
        for j in range(3, CELLS + 4):
            a, b, c = q[level, j - 3, 3:], q[level, j - 2, 3:], q[level, j - 1, 3:]
            d, e, f = q[level, j, 3:], q[level, j + 1, 3:], q[level, j + 2, 3:]
            fluxes(north[j % 2], v[level, j, 3:], v[level - dk, j - dj, 3 - di :], F32(0), a, b, c, d, e, f)
            if j == 3:
                continue
            row = j - 1
            here, back, line = u[level, row, 3:], u[level - dk, row - dj, 3 - di :], q[level, row]
            fluxes(east, here, back, F32(0), line, line[1:], line[2:], line[3:], line[4:], line[5:])
            front, behind, top, bottom = north[j % 2], north[row % 2], up[k % 2, row - 3], up[level % 2, row - 3]
            result = out[level - 3, row - 3]
            for i in range(CELLS):
                sideways = east[i] - east[i + 1] + behind[i] - front[i]
                result[i] = sideways * F32(1 / DX_M) + (bottom[i] - top[i]) * F32(1 / DZ_M)
    return out


def with_ghosts(q, is_w):
    """Periodic at the sides, and mirrored at the floor and the lid."""
    out = np.empty((LEVELS + 7, CELLS + 6, CELLS + 6), F32)
    core = out[:, 3:-3, 3:-3]
    core[3 : LEVELS + 3] = q
    if is_w:
        core[:3], core[LEVELS + 3], core[LEVELS + 4 :] = -q[3:0:-1], 0, -q[:-4:-1]
    else:
        core[:3], core[LEVELS + 3 :] = q[2::-1], q[:-5:-1]
    out[:, :3], out[:, -3:] = out[:, CELLS : CELLS + 3], out[:, 3:6]
    out[..., :3], out[..., -3:] = out[..., CELLS : CELLS + 3], out[..., 3:6]
    return out


def inverse_laplacian():
    """For each mode: cosines in height, and Fourier's in y and x."""
    upward = (2 / DZ_M * np.sin(np.pi * np.arange(LEVELS) / (2 * LEVELS))) ** 2
    northward, eastward = ((2 / DX_M * np.sin(np.pi * modes(CELLS))) ** 2 for modes in (fft.fftfreq, fft.rfftfreq))
    laplacian = -upward[:, None, None] - northward[:, None] - eastward
    laplacian[0, 0, 0] = np.inf
    return (1 / laplacian).astype(F32)


INVERSE_LAPLACIAN = inverse_laplacian()


def remove_divergence(u, v, w):
    """In place."""
    w[0] = 0
    divergence = (np.roll(u, -1, 2) - u + np.roll(v, -1, 1) - v) / F32(DX_M) - w / F32(DZ_M)
    divergence[:-1] += w[1:] / F32(DZ_M)
    pressure = fft.idct(fft.irfft2(fft.rfft2(fft.dct(divergence, axis=0)) * INVERSE_LAPLACIAN), axis=0)
    u -= (pressure - np.roll(pressure, 1, 2)) / F32(DX_M)
    v -= (pressure - np.roll(pressure, 1, 1)) / F32(DX_M)
    w[1:] -= np.diff(pressure, axis=0) / F32(DZ_M)


def apply_friction(u, v, step_s):
    """In place: drag at the floor by the logarithmic law, and mixing-length diffusion through the lowest 400 m."""
    du, dv = (np.diff(q[: MIXED_LEVELS + 1], axis=0) for q in (u, v))
    levels = np.arange(MIXED_LEVELS)
    length_m = np.minimum(KARMAN * DZ_M * (levels + 1), 20 * np.exp(-levels / 5)).astype(F32)[:, None, None]
    mixing = length_m**2 * np.hypot(du, dv) / DZ_M**2
    drag = (KARMAN / np.log(HEIGHT_M[0] / ROUGHNESS_M)) ** 2 * np.hypot(u[0], v[0])
    for q, dq in ((u, du), (v, dv)):
        q[0] -= step_s / DZ_M * drag * q[0]
        q[:MIXED_LEVELS] += step_s / DZ_M * mixing * dq
        q[1 : MIXED_LEVELS + 1] -= step_s / DZ_M * mixing * dq


def stable_step_s(state, left_s):
    """One that divides the time that is left."""
    cells_per_s = ((abs(state[U]) + abs(state[V])) / DX_M + (abs(state[W]) + FALL_MS) / DZ_M).max()
    return left_s / np.ceil(left_s * cells_per_s / MAX_COURANT)


def advanced(state, cooling, solid, step_s):
    """`cooling` is in K/s, and makes as much rain. The air is held still at the indices `solid`."""
    stage = state
    for share in (1 / 3, 1 / 2, 1):
        padded = [with_ghosts(q, n == W) for n, q in enumerate(stage)]
        rates = [advection(q, *padded[:3], *STAGGERS[n], F32(FALL_MS * (n == RAIN))) for n, q in enumerate(padded)]
        rates[W][1:] += F32(BUOYANCY_PER_K / 2) * (stage[WARMTH][1:] + stage[WARMTH][:-1])
        rates[WARMTH] -= cooling
        rates[RAIN] += cooling
        stage = [q + F32(share * step_s) * rate for q, rate in zip(state, rates, strict=True)]
        for q in stage[:3]:
            q[solid] = 0
        remove_divergence(*stage[:3])
    apply_friction(stage[U], stage[V], step_s)
    return stage
