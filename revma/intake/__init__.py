"""The imports that reach across packages: contracts and events."""
