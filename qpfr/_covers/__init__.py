"""From a learned coset to a cover: its fitting, its lower bound and the doubling."""
