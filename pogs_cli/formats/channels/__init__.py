"""What any reader's series mean: roles, units, clocks and stated facts."""
