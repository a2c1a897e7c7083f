"""What the host itself keeps in the store."""
