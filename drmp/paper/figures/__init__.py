"""The paper's Figures 1–9, and the pictures that we add to them."""
