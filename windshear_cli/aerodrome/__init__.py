"""What the wind means for the runways: corridors, verdicts, tracks, forecasts and warnings."""
