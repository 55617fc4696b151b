"""A beam of finite elements, of unit length and stiffness. It shares nothing with shofit."""

import numpy as np
import scipy.linalg
from scipy.interpolate import CubicHermiteSpline

COUNT = 100
NODES = np.linspace(0, 1, COUNT + 1)


def hermite(s, order):
    """The four shape functions of an element, or a derivative, at these shares of it."""
    h, P = 1 / COUNT, np.polynomial.Polynomial
    shapes = P([1, 0, -3, 2]), h * P([0, 1, -2, 1]), P([0, 0, 3, -2]), h * P([0, 0, -1, 1])
    return np.array([shape.deriv(order)(s) / h**order for shape in shapes])


def beam(detector="optical", spot=1.0, spot_size=0.0, setback=0.0, pointed=0.0, end_mass=0.0):
    """The factors of the first three modes, and their frequencies over the first one's."""
    K, M = np.zeros((2, 2 * COUNT + 2, 2 * COUNT + 2))
    s, weights = np.polynomial.legendre.leggauss(4)
    s, weights = (s + 1) / 2, weights / 2 / COUNT
    for e in range(COUNT):
        width = weights * np.minimum(1, (1 - (e + s) / COUNT) / max(pointed, 1e-9))
        own = slice(2 * e, 2 * e + 4)
        K[own, own] += (hermite(s, 2) * width) @ hermite(s, 2).T
        M[own, own] += (hermite(s, 0) * width) @ hermite(s, 0).T
    M[-2, -2] += end_mass * M[::2, ::2].sum()
    load, e = np.zeros(len(K)), min(int((1 - setback) * COUNT), COUNT - 1)
    load[2 * e : 2 * e + 4] = hermite((1 - setback) * COUNT - e, 0)
    K, M, load = K[2:, 2:], M[2:, 2:], load[2:]

    def reads(values):
        curve = CubicHermiteSpline(NODES, np.r_[0, values[::2]], np.r_[0, values[1::2]])
        if not spot_size:
            return curve(spot, int(detector == "optical"))
        x = (np.arange(700) + 0.5) / 700
        field, h = np.exp(-(((x - spot) / spot_size) ** 2)), curve(x)
        if detector != "optical":
            return field**2 @ h
        chords = np.subtract.outer(h, h) / (np.subtract.outer(x, x) + np.eye(len(x)))
        return field @ (chords + np.diag(curve(x, 1))) @ field

    static = np.linalg.solve(K, load)
    softness, modes = (found[..., :-4:-1] for found in scipy.linalg.eigh(M, K))
    factors = [reads(mode) ** 2 * (load @ static) / reads(static) ** 2 for mode in modes.T]
    return np.array(factors), np.sqrt(softness[0] / softness)
