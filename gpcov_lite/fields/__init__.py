"""Ready-made fields beyond the core's three: ones that move, real ones, and random ones."""
