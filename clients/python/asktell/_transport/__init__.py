"""Getting a request to the service and its answer back, whatever the network does."""
