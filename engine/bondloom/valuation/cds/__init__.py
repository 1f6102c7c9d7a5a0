"""The theoretical value of a credit default swap index, from the quoted spreads of its names."""
