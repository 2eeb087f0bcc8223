"""Finding a trial's result in what its program prints or writes."""
