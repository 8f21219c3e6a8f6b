# @package model
# Wind, solar and batteries.
palette: wind_solar_battery
