"""One file for each engine; each has `prepare(moves, steps, threads)`, which gives an `Engine`."""
