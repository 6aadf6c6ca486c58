"""Where a program may use approximate steps, and how often each may fail."""
