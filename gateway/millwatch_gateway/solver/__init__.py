"""What runs in the planner's process. It stays clear of the store, to spare that process 50 MB."""
