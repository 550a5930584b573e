"""The search for good prices. Nothing here is trusted, so it may be tuned freely.

ascent    the loop: improve the prices, find profitable communities, have the prices repaired
master    the prices that a pool of communities suggests
explore   finds the communities that have a profit at those prices
trace     from labels to communities, cut into segments for that pool
resolve   the loop again and again, as the costs of single cells change
survey    the same as explore, with the pass of exact pricing
exact_ascent  the loop where only that pass proves a bound
primal    the master's flows as links between groups, which guide the search for solutions
division  how to divide large data into pieces
"""
