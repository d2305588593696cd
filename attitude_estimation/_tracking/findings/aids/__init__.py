"""Names what is wrong with an aid. The estimator rejects one by itself."""
