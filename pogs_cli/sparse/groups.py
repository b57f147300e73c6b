"""The binary weights b of a group: M blocks of N₁ ones, a period apart."""

from dataclasses import dataclass

from pogs_cli.errors import InputError, UsageError


@dataclass(frozen=True)
class Group:
    """`m` blocks of `n1` samples, `period` samples apart. One block is plain OGS."""

    n1: int
    m: int = 1
    period: float = 0.0

    def __post_init__(self) -> None:
        if self.n1 < 1 or self.m < 1:
            raise UsageError("`n1` and `m` must be 1 or more.")
        if self.m > 1 and not self.period >= self.n1:
            raise InputError(
                f"the period is {self.period:.3g} samples, too short for blocks of {self.n1}. "
                "Lower `n1`, or record at a higher sample rate."
            )

    @property
    def offsets(self) -> list[int]:
        """Where each block starts. Rounding each on its own keeps the error under a sample."""
        return [int(block * self.period + 0.5) for block in range(self.m)]

    @property
    def size(self) -> int:
        """K₁, the number of ones."""
        return self.n1 * self.m

    @property
    def length(self) -> int:
        """Samples from the first one to the last."""
        return self.offsets[-1] + self.n1
