"""Names what is wrong with the input. Nothing here changes a sample or an estimate.

A check is a kernel that takes its own state and plain readings, and returns the problems that hold.
`checks` runs them, `ledger` keeps what they return, and `messages` puts it into words.
"""
