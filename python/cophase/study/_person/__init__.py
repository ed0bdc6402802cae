"""One recording beside the controls of a finished study."""
