"""Size multiproduct batch plants."""
