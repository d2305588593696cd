"""All that changes what an estimator is given. `conditioner` holds the order of the steps."""
