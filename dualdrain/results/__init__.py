"""What a run gave, in SI and under the Network's ids, whatever engine made it."""
