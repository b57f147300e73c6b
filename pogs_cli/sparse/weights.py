"""The solver's inner loop: λ·r, the sum of λ/ψ over the groups that hold each sample.

A group is a box of N₁ repeated at M offsets, so both of the paper's convolutions with b are
a few shifted sums, whatever the period. They run in float32 on pieces that stay in the cache.
"""

from collections.abc import Sequence

import numpy as np

from pogs_cli.sparse.groups import Group
from pogs_cli.sparse.penalties import Floats, psi_in_place

# Samples a piece: the half dozen arrays in use then fit a second-level cache.
PIECE = 32768
# Added to each group's energy, so that none is zero (0/0) and no square becomes denormal.
_ENERGY_FLOOR = np.float32(1e-22)
# Below this, a·θ is lost in float32 beside 1 and every penalty is `abs`.
_LEAST_NONCONVEXITY = 1e-3


class Weights:
    """The work space of one component. Pieces must be visited in order, from the first."""

    def __init__(
        self, samples: int, group: Group, lam: float, penalty: str, nonconvexity: float
    ) -> None:
        convex = penalty == "abs" or nonconvexity < _LEAST_NONCONVEXITY
        self._penalty = "abs" if convex else penalty
        # Energies are kept in units where a = 1, which saves ψ its multiplications.
        a = 1.0 if convex else nonconvexity / (group.size * lam)
        self._a_squared = np.float32(a * a)
        self._numerator = np.float32(lam * a)
        self.group_size = group.size
        self._n1 = group.n1
        self._reach = group.length - 1
        self._forward = group.offsets
        self._backward = [group.offsets[-1] - offset for offset in group.offsets]
        room = min(samples, PIECE) + self._reach
        self._squares = np.empty(room + self._reach, np.float32)
        # For the groups that hold a sample of the piece; the first `reach` start before it.
        self._inverse_psi = np.empty(room, np.float32)
        self._scratch = [np.empty(room + group.n1, np.float32) for _ in range(4)]

    def shrinkage(self, x: Floats, first: int, count: int) -> Floats:
        """Return λ·r for `count` samples of `x` from `first`, none of which has changed yet."""
        reach = self._reach
        # Groups that start in the piece before were weighed there, before it changed. Those of
        # the first piece overhang the record's start.
        known, overhang = (reach, 0) if first else (0, reach)
        if known:
            self._inverse_psi[:reach] = self._inverse_psi[PIECE : PIECE + reach]
        ahead = x[first : first + count + reach]
        self._squares[:overhang] = 0
        np.square(ahead, out=self._squares[overhang : overhang + len(ahead)])
        self._squares[overhang + len(ahead) : overhang + count + reach] = 0
        energy = self._group_sums(self._squares, self._forward, overhang + count)
        energy *= self._a_squared
        energy += _ENERGY_FLOOR
        psi_in_place(self._penalty, energy, self._scratch[3][: len(energy)])
        np.divide(self._numerator, energy, out=self._inverse_psi[known : reach + count])
        return self._group_sums(self._inverse_psi, self._backward, count)

    def _group_sums(self, values: Floats, offsets: Sequence[int], count: int) -> Floats:
        """Return Σ values[i + offset + k] over the offsets and k < N₁, for i < count."""
        wide = count + self._n1 - 1
        blocks = self._scratch[0][:wide]
        if len(offsets) == 1:
            blocks[:] = values[:wide]
        else:
            np.add(values[offsets[0] :][:wide], values[offsets[1] :][:wide], out=blocks)
        for offset in offsets[2:]:
            blocks += values[offset : offset + wide]
        return self._box(blocks)

    def _box(self, values: Floats) -> Floats:
        """Sum N₁ neighbours by doubling. A running sum would lose small values beside large."""
        sums, width, turn = values, 1, 1
        for bit in f"{self._n1:b}"[1:]:
            out = self._scratch[turn][: len(sums) - width]
            sums = np.add(sums[:-width], sums[width:], out=out)
            width, turn = 2 * width, 3 - turn
            if bit == "1":
                sums = sums[:-1]
                sums += values[width:]
                width += 1
        return sums
