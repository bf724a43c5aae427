"""What the workshop gets: an array as a DXF file, as a sheet, or as a solid."""
