"""The series files of the modules."""

ACTIVATION = "reserves-activation_share"
DRIVING = "ev_fleets-driving_mwh_per_vehicle"
CONNECTION = "ev_fleets-grid_mw_per_vehicle"
