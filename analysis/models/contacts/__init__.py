"""What the contacts model's outcomes mean."""
