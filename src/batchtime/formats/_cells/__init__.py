"""What every reader and writer shares: bytes, sheets of cells, and exact numbers."""
