"""One reader for each format. Each gives an array of numbers, or a sheet of cells."""
