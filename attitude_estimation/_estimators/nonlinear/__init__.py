"""The nine nonlinear filters of the paper's section 6. They differ only in their laws."""
