"""The second- and third-order terms of the solution.

With z = (last period's states, this period's shocks), the solution is y = g(z, σ). Each order of derivative
solves one Sylvester equation, as in Andreasen, Fernández-Villaverde and Rubio-Ramírez (2018), "The pruned
state-space system for non-linear DSGE models". Shocks are Gaussian, so odd powers of σ vanish.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from banksim.dsge.perturbation import FirstOrder, check_derivatives
from banksim.dsge.tensors import Triples, kronecker_sylvester, transformed
from banksim.errors import InputError, SolutionError

MAX_COEFFICIENTS = 100_000_000


@dataclass(frozen=True)
class HigherOrder:
    """Derivatives of g at the steady state, by variable. Dynare's ghs2 is `g_ss`."""

    first: FirstOrder
    g_z: np.ndarray
    g_zz: np.ndarray
    g_ss: np.ndarray
    g_zzz: np.ndarray | None = None
    """Only the distinct entries, in the order of `Triples`."""
    g_zss: np.ndarray | None = None


def solve_higher_order(first: FirstOrder, order: int) -> HigherOrder:
    model, system = first.model, first.rest.system
    if model.loglinear:
        raise InputError(f"{model.place()}: loglinear works at order 1 only. Remove it, or use order 1.")
    width = len(system.states) + len(model.shocks)
    if max(system.size / (6 if order == 3 else 1), len(system.forward)) * width**order > MAX_COEFFICIENTS:
        raise InputError(
            f"{model.place()}: with {width} states and shocks, order {order} needs more than the limit of "
            f"{MAX_COEFFICIENTS:,} coefficients. Use a lower order."
        )
    expansion = _Expansion(first)
    g_zz, g_ss = expansion.second_order()
    if order == 2:
        return HigherOrder(first, expansion.g_z, g_zz, g_ss)
    return HigherOrder(first, expansion.g_z, g_zz, g_ss, *expansion.third_order(g_zz, g_ss))


class _Expansion:
    """Derivatives of the equations' arguments v: in z, in next period's shocks w, and twice in σ (s)."""

    def __init__(self, first: FirstOrder) -> None:
        self.first, self.system = first, first.rest.system
        system, self.covariance = self.system, first.model.shock_covariance
        states, forward, self.x = system.states, system.forward, slice(len(system.states))
        self.u = slice(len(states), None)
        self.g_z = np.hstack([first.transition[:, states], first.impact])
        self.h_z = self.g_z[states]
        self.forward_x = self.g_z[forward, self.x]

        jacobian = system.linearise(first.rest.point)[1]
        present = jacobian[:, system.present].copy()
        present[:, states] += jacobian[:, system.future] @ self.forward_x
        weights = 1 / np.abs(present).max(axis=1)
        factors = scipy.linalg.lu_factor(present * weights[:, None])
        self.inverse = scipy.linalg.lu_solve(factors, np.diag(weights))
        self.feedback = self.inverse @ jacobian[:, system.future]

        identity = np.eye(self.g_z.shape[1])
        self.v_z = np.vstack([identity[self.x], self.g_z, self.forward_x @ self.h_z, identity[self.u]])
        self.v_w = self._arguments(np.zeros_like(first.impact), first.impact[forward])
        self.v_ww = self.v_w @ self.covariance @ self.v_w.T

    def second_order(self) -> tuple[np.ndarray, np.ndarray]:
        system, width = self.system, self.g_z.shape[1]
        in_z, in_s = np.zeros((system.size, width, width)), np.zeros(system.size)
        for row, columns, (f_vv,) in self._equations(2):
            in_z[row] = self.v_z[columns].T @ f_vv @ self.v_z[columns]
            in_s[row] = np.sum(f_vv * self.v_ww[np.ix_(columns, columns)])
        g_zz = self._solved(-np.tensordot(self.inverse, in_z, 1))
        uncertainty = np.tensordot(g_zz[system.forward, self.u, self.u], self.covariance)
        return g_zz, self._solved(-self.inverse @ in_s - self.feedback @ uncertainty)

    def third_order(self, g_zz: np.ndarray, g_ss: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        system, x, u, h_z = self.system, self.x, self.u, self.h_z
        states, forward, width = system.states, system.forward, h_z.shape[1]
        triples, ahead = Triples(width), g_zz[forward]
        h_zz = g_zz[states].reshape(len(states), width**2)
        v_zz = self._arguments(g_zz, transformed(ahead[:, x, x], h_z)).reshape(system.width, width**2)
        v_ss = self._arguments(g_ss, g_ss[forward] + np.tensordot(ahead[:, u, u], self.covariance))
        v_zw = np.zeros((system.width, width, len(self.covariance)))
        v_zw[system.future] = h_z.T @ ahead[:, x, u]

        in_z, in_zss = np.zeros((system.size, triples.count)), np.zeros((system.size, width))
        for row, columns, (f_vv, f_vvv) in self._equations(3):
            v_z = self.v_z[columns]
            inner = (v_z.T @ f_vvv @ v_z).reshape(len(columns), -1) / 3 + f_vv @ v_zz[columns]
            in_z[row] = triples.cyclic_sum(v_z.T @ inner)
            in_zss[row] = (
                f_vv @ v_ss[columns] + np.tensordot(f_vvv, self.v_ww[np.ix_(columns, columns)])
            ) @ v_z
            in_zss[row] += 2 * np.einsum(
                "azw,aw->z", v_zw[columns], f_vv @ self.v_w[columns] @ self.covariance
            )

        chained = np.zeros((len(forward), triples.count))
        for index, curvature in enumerate(ahead[:, x, x]):
            chained[index] = triples.cyclic_sum(h_z.T @ curvature @ h_zz)
        g_zzz = -self.inverse @ in_z
        g_zzz -= self.feedback @ chained
        anticipated = self._sylvester(triples.block(g_zzz[forward], x, x, x))
        for index, derivative in enumerate(anticipated):
            chained[index] = triples.packed(transformed(derivative[None], h_z))
        g_zzz -= self.feedback @ chained

        uncertainty = np.tensordot(triples.block(g_zzz[forward], x, u, u), self.covariance)
        uncertainty += ahead[:, x, x] @ g_ss[states]
        return g_zzz, self._solved(-self.inverse @ in_zss - self.feedback @ uncertainty @ h_z)

    def _arguments(self, now: np.ndarray, direct: np.ndarray) -> np.ndarray:
        """A derivative of v, from that of this period's variables and any other effect on next period's."""
        system = self.system
        stacked = np.zeros((system.width, *now.shape[1:]))
        stacked[system.present] = now
        stacked[system.future] = direct + np.tensordot(self.forward_x, now[system.states], 1)
        return stacked

    def _solved(self, known: np.ndarray) -> np.ndarray:
        """Solve G + feedback @ G[forward, states, ...] (h_z ⊗ ... ⊗ h_z) = known."""
        in_states = known[self.system.forward][(slice(None), *[self.x] * (known.ndim - 1))]
        return known - np.tensordot(self.feedback, transformed(self._sylvester(in_states), self.h_z), 1)

    def _sylvester(self, known: np.ndarray) -> np.ndarray:
        solution = kronecker_sylvester(self.feedback[self.system.forward], self.h_z[:, self.x], known)
        if solution is None:
            raise SolutionError(
                f"{self.first.model.place()}: the higher-order terms do not converge, because the largest "
                "stable and smallest explosive roots are too near each other. Use order 1."
            )
        return solution

    def _equations(self, order: int) -> Iterator[tuple[int, np.ndarray, list[np.ndarray]]]:
        """Each nonlinear equation, the few arguments that it is curved in, and its derivatives in them."""
        derivatives = [self.system.derivatives(k, self.first.rest.point) for k in range(2, order + 1)]
        for indices, values in derivatives:
            check_derivatives(self.first.model, indices[~np.isfinite(values), 0])
        pairs = derivatives[0][0]
        for row in np.unique(pairs[:, 0]):
            columns = np.unique(pairs[pairs[:, 0] == row, 1:])
            tensors = []
            for indices, values in derivatives:
                own = indices[:, 0] == row
                local = np.searchsorted(columns, indices[own, 1:]).T
                tensors.append(np.zeros((len(columns),) * len(local)))
                for permutation in itertools.permutations(local):
                    tensors[-1][permutation] = values[own]
            yield row, columns, tensors
