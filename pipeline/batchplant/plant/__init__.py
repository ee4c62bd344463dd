"""What users describe: plant, demand and design. No I/O."""
