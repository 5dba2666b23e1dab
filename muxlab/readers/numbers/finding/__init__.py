"""Finding the angles, amplitudes or matrix in what a format's reader gives."""
