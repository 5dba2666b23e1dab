"""What only the kind State has: its forms of input, its methods, its entanglement and their views."""
