"""SARS in regrouping populations (Masuda, Konno and Aihara 2004)."""
