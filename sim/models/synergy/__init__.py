"""Cooperative transmission on rewired lattices (Broder-Rodgers, Pérez-Reche and Taraskin 2015)."""
