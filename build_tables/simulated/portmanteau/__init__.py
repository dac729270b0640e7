"""What is particular to the table of the Ljung-Box and Box-Pierce statistics."""
