"""The search for short walks through Walsh terms: arrays in, arrays out."""
