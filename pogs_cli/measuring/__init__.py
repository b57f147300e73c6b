"""The first stage of a diagnosis: what the signal shows, as numbers. `decision` judges them."""
