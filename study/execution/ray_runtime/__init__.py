"""Starting and stopping Ray, and every use of its private hooks."""
