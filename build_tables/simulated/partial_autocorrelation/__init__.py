"""What is particular to the table of the partial autocorrelation."""
