"""What every method shares while it solves: the clock, the best plan and the bound."""
