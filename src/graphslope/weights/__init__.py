"""Weight calibration: ρ(G), the closed-form rules, and the rules that simulate the noise."""
