"""Moving one parameter through a range, to find where the outcome changes and where a yield is highest."""
