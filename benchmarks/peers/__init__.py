"""Programs for the peers' own environments, each beside its requirements. They print their answer as JSON."""
