"""What the aids gain, on recordings and simulated vehicles, and what wrong ones cost."""
