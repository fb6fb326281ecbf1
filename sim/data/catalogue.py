"""What is known of data before any are read: the generated ones' names, and the limits on size."""

FAMILIES = ("erdos-renyi", "regular", "barabasi-albert", "watts-strogatz")
MOST_NODES, MOST_LINKS = 100_000_000, 200_000_000

SCHOOL = "synthetic-school"
