"""The service's overhead: throughput beside Optuna, latency and memory."""
