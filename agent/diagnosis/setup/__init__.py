"""What the data says of the site: its clock, its arrays' direction, horizon, modules and limits."""
