"""GeoJSON, for a GIS: nodes are points and links are lines."""
