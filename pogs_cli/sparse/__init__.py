"""Group-sparse denoising: penalties, groups, the solver and the choice of λ."""
