"""Methods for time series. As in the core, a variable is a row, and a leading axis runs over samples."""
