"""What ``classify`` needs: the sets of features, the table, and its words."""
