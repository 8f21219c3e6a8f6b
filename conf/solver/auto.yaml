# PIQP for large LPs and HiGHS for the rest, each the fallback of the other.
name: auto
