"""The live system: following a feed, the aerodrome's products over time, `latest/`, the journal, and health."""
