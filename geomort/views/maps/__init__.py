"""Choropleth maps: interactive, for print and for GIS."""
