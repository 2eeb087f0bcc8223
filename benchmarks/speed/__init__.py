"""The service's speed: throughput beside Optuna, latency, waiting asks and large sessions."""
