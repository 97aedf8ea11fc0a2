"""What a surveyor would want looked at before anyone acts on a plan."""
