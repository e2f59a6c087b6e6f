"""The leaderboard: the general models on the official turbofan tests, and on measured fleets."""
