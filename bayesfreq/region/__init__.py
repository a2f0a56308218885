"""Many stations, each helped by its neighbours and by the region as a whole."""
