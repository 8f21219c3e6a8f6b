# @package model
# Wind, solar and all storage, long-duration too.
palette: long_duration
