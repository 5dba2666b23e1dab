"""The state of each lab, and the work that follows from it. Nothing here imports Panel."""
