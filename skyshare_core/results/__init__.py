"""What a run returns, as figures, tables and files."""
