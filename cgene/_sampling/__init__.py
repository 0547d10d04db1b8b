"""What `simulate`, its relatives and `Cells` are made of."""
