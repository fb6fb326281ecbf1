"""What the network and contacts models share: SIR on data that all outbreaks have in common."""
