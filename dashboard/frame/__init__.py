"""One visitor's page: its layout, its tabs and its address."""
