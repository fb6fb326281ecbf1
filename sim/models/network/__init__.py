"""SIR on any network, with links that may be paired afresh."""
