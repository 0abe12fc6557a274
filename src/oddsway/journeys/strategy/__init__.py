"""From the values of a scan to the rides to print, and their true probability."""
