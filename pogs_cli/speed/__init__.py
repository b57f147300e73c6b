"""How the shaft speed moves: tachometers, tracking, and resampling by angle."""
