"""Every patch of a library, and nothing else. Each mends a fault; none is there for speed."""
