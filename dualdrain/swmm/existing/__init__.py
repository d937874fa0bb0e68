"""The user's own .inp: read without loss, run as it is if it has streets, and upgraded if it has none."""
