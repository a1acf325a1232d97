"""What words mean in a sheet. `languages` holds the words, and the other modules their grammar."""
