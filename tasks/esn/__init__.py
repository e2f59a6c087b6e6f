"""The study of the ESN ensemble: search, train and evaluate, on each data set."""
