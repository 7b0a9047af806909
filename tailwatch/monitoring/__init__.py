"""What puts screening, α, losses and alerts together for one asset, and the public functions."""
