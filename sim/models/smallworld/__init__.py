"""SIR on static and dynamic small worlds (Ochab and Góra 2011)."""
