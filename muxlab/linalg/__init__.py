"""Matrix mathematics: arrays in, arrays out."""
