"""Where the stations and the ungauged sites are, and what describes them."""
