"""Short-rate models that fit today's curve, and the lattice on which they value early exercise."""
