"""What ltlcheck knows of libraries that it does not need: Stable-Baselines3, pandas and matplotlib."""
