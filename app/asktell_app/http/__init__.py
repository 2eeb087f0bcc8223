"""The HTTP face of the service. Routes parse and answer; the use cases decide."""
