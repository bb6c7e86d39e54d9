"""What all compiled code shares: the decorator, small linear algebra, and status codes."""
