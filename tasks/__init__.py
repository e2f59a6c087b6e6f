"""One module per DVC stage: read inputs and params, call rulcore, write outputs."""
