"""What links, lookups and pricing tables say."""
