"""Exports of meters, markets and weather services: read whole, then used in part."""
