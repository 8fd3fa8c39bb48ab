"""What the grid operators invoice for each supply, against what Revma billed for them."""
