# @package model
# All of long_duration, plus every other clean plant and the blends.
palette: clean_firm
