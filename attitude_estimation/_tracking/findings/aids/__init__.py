"""Names what is wrong with an aid. The estimator leaves out one whose fault is named."""
