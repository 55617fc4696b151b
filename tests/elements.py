"""A beam of finite elements, of unit length and stiffness. It shares nothing with shofit."""

import numpy as np
import scipy.linalg

COUNT = 100


def hermite(s, order):
    """The four shape functions of an element, or a derivative, at these shares of it."""
    h, P = 1 / COUNT, np.polynomial.Polynomial
    shapes = P([1, 0, -3, 2]), h * P([0, 1, -2, 1]), P([0, 0, 3, -2]), h * P([0, 0, -1, 1])
    return np.array([shape.deriv(order)(s) / h**order for shape in shapes])


class Elements:
    """Its unknowns are the displacement and the slope at each node but the clamped one."""

    def __init__(self, pointed=0.0, end_mass=0.0):
        s, weights = np.polynomial.legendre.leggauss(4)
        s, weights = (s + 1) / 2, weights / 2 / COUNT
        #: The points over which it is summed, their share of its length, and its width there.
        x = ((np.arange(COUNT)[:, None] + s) / COUNT).ravel()
        self.weights = np.tile(weights, COUNT)
        self.widths = np.minimum(1, (1 - x) / max(pointed, 1e-9))
        self.shapes, curvatures, area = self.at(x), self.at(x, 2), self.weights * self.widths
        self.K, self.M = ((own.T * area) @ own for own in (curvatures, self.shapes))
        self.M[-2, -2] += end_mass * area.sum()

    @staticmethod
    def at(x, order=0):
        """For each of `x`, what takes the unknowns to the displacement, or to a derivative."""
        x = np.atleast_1d(x)
        e, rows = np.minimum((x * COUNT).astype(int), COUNT - 1), np.zeros((len(x), 2 * COUNT + 2))
        columns = 2 * e[:, None] + np.arange(4)
        rows[np.arange(len(x))[:, None], columns] = hermite(x * COUNT - e, order).T
        return rows[:, 2:]

    def modes(self, count):
        """Their shapes in columns, each of unit stiffness, and their masses."""
        masses, shapes = (
            found[..., : -count - 1 : -1] for found in scipy.linalg.eigh(self.M, self.K)
        )
        return shapes, masses

    def detector(self, kind, spot, spot_size):
        """What takes the unknowns to its reading: a slope, or a mean displacement."""
        if not spot_size:
            return self.at(spot, int(kind == "optical"))[0]
        x = (np.arange(700) + 0.5) / 700
        field = np.exp(-(((x - spot) / spot_size) ** 2))
        if kind != "optical":
            return field**2 @ self.at(x) / (field @ field)
        # A split detector weighs the chord between each two points.
        pairs = np.outer(field, field) / (
            np.subtract.outer(x, x) + np.diag(np.full(len(x), np.inf))
        )
        return (2 * pairs.sum(axis=1) @ self.at(x) + field**2 @ self.at(x, 1)) / field.sum() ** 2


def beam(detector="optical", spot=1.0, spot_size=0.0, setback=0.0, pointed=0.0, end_mass=0.0):
    """The factors of the first three modes, and their frequencies over the first one's."""
    own = Elements(pointed, end_mass)
    load, reading = own.at(1 - setback)[0], own.detector(detector, spot, spot_size)
    static, (shapes, masses) = np.linalg.solve(own.K, load), own.modes(3)
    factors = (reading @ shapes) ** 2 * (load @ static) / (reading @ static) ** 2
    return factors, np.sqrt(masses[0] / masses)
