"""The sections of a study file that make points: lists, samples and searches."""
