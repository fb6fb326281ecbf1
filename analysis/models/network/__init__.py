"""What the network model's outcomes mean, and what it shares with the contacts model."""
