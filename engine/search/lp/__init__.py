"""Linear programs, by the simplex method or a first-order one. No bound trusts either."""
