"""Ways to find a good layout, from greedy choice to integer programs."""
