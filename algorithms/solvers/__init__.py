"""The search, the paper's method, the exact method and the baselines."""
