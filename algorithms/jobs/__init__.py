"""Design, sweep and evaluate: pick a ground and a solver, then assemble and check the answer."""
