"""The subjects, one for each kind of draw."""
