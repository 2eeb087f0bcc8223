"""The asktell service: use cases, HTTP routes, command line and dashboard."""
