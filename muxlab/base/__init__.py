"""What every other part builds on: errors, argument checks, tolerances, progress and files."""
