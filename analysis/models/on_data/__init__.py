"""What the studies of the network and contacts models share."""
