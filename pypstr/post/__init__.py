"""What people do with a fit. Each function reads `Results` and changes nothing."""
