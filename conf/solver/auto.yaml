# HiGHS for small and integer problems, PIQP for large LPs and bordered for the largest.
# Each is the fallback of the others.
name: auto
