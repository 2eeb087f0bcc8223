"""Search quality with several objectives, beside pymoo, Optuna and COMO-CMA-ES."""
