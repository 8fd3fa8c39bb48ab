"""A module for each part of the site. A view reads the clock, makes one domain call and shows the result."""
