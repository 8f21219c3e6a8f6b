"""From a study file and overrides to one checked description of a study."""
