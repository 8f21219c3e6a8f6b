"""Solves an iteration's linear system: a thin factor for chains, a frontal one for meshes."""
