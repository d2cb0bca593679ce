"""Tables, statistics, the headline and figures."""
