"""From what a plant does in its years to money. No other folder prices a year."""
