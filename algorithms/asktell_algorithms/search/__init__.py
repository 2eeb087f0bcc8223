"""The engine that runs any algorithm, in process and in the service alike."""
