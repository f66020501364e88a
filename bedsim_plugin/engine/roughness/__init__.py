"""Von Karman statistics, from profiles to parameter grids."""
