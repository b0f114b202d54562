"""Arrays of higher derivatives: one axis of variables, then one axis for each differentiation."""

import math

import numpy as np


class Triples:
    """The entries i <= j <= k of a symmetric cube, which are a sixth of it."""

    def __init__(self, width: int) -> None:
        grid = np.indices((width,) * 3, dtype=np.int32).reshape(3, width**3)
        self.i, self.j, self.k = grid[:, (grid[0] <= grid[1]) & (grid[1] <= grid[2])].astype(np.intp)
        self.count = len(self.i)
        i, j, k = self.i, self.j, self.k
        self._rotations = [(a * width + b) * width + c for a, b, c in ((i, j, k), (j, k, i), (k, i, j))]
        self._position = np.empty((width,) * 3, dtype=np.intp)
        for a, b, c in ((i, j, k), (j, k, i), (k, i, j)):
            self._position[a, b, c] = self._position[a, c, b] = np.arange(self.count)
        self.repeats = np.bincount(self._position.ravel(), minlength=self.count)

    def packed(self, cube: np.ndarray) -> np.ndarray:
        return cube.take(self._rotations[0])

    def cyclic_sum(self, cube: np.ndarray) -> np.ndarray:
        """T_ijk + T_jki + T_kij, packed. It is symmetric if T is in its last two indices."""
        return cube.take(self._rotations[0]) + cube.take(self._rotations[1]) + cube.take(self._rotations[2])

    def block(self, packed: np.ndarray, *ranges: slice) -> np.ndarray:
        """Part of the full cubes, from packed ones."""
        return packed.take(self._position[ranges], axis=-1)

    def monomials(self, points: np.ndarray) -> np.ndarray:
        """What multiplies each packed entry in the cubic form, for points in columns."""
        products = points[self.i]
        products *= points[self.j]
        products *= points[self.k]
        products *= self.repeats[:, None]
        return products


def transformed(tensor: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """tensor @ (matrix ⊗ ... ⊗ matrix), without forming the Kronecker product."""
    old, new = matrix.shape
    for axis in range(1, tensor.ndim):
        before, after = tensor.shape[:axis], tensor.shape[axis + 1 :]
        if after:
            tensor = matrix.T @ tensor.reshape(math.prod(before), old, math.prod(after))
        else:
            tensor = tensor.reshape(math.prod(before), old) @ matrix
        tensor = tensor.reshape(*before, new, *after)
    return tensor


def kronecker_sylvester(left: np.ndarray, right: np.ndarray, known: np.ndarray) -> np.ndarray | None:
    """Solve X + left @ X @ (right ⊗ ... ⊗ right) = known, or return None if the series diverges.

    Each pass doubles the number of terms summed, and is only matrix products.
    """
    if known.size == 0:
        return known
    if known.ndim == 1:
        try:
            return np.linalg.solve(np.eye(len(left)) + left, known)
        except np.linalg.LinAlgError:
            return None
    total, left = known.copy(), -left
    with np.errstate(all="ignore"):
        for _ in range(40):
            step = np.tensordot(left, transformed(total, right), 1)
            total += step
            change, size = (np.abs(part.reshape(len(left), -1)).max(axis=1) for part in (step, total))
            if not np.isfinite(size).all():
                break
            if np.all(change <= 1e-12 * size + 1e-25 * size.max()):
                return total
            left, right = left @ left, right @ right
    return None
