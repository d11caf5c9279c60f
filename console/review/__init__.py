"""The views of a recorded run: which of its figures each shows, and where each figure leads."""
