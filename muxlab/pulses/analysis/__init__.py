"""What assembled gates cost as they grow: lower bounds, scaling, and how errors add up."""
