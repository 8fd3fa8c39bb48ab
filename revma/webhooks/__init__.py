"""Sending the feed of events to other systems, signed."""
