"""What the service does. Each use case is one transaction and knows nothing of HTTP."""
