"""What looks wrong with a record, found before anything is fitted."""
