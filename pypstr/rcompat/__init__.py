"""What exists only to match R: its random stream, its optimisers and the conventions of its two releases."""
