"""The paper's penalties φ, as the solver needs them: ψ(θ) = θ / φ′(θ).

The paper's table gives θ(1 + aθ)² for `rat`; its own φ leads to θ(1 + aθ/2)², used here.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]

PENALTIES = ("abs", "log", "rat", "atan")


def psi_in_place(penalty: str, energy: Floats, scratch: Floats) -> None:
    """Turn group energies θ² into ψ(θ), in units where a = 1."""
    if penalty == "abs":
        np.sqrt(energy, out=energy)
        return
    theta = np.sqrt(energy, out=scratch)
    if penalty == "log":
        energy += theta
        return
    if penalty == "rat":
        energy *= 0.25
    energy += theta
    energy += 1
    energy *= theta
