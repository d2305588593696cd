"""What corrects the model, one file each."""
