"""The regional model: fields over descriptors and distance, and a link to the neighbours."""
