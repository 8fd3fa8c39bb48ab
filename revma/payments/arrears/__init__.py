"""Unpaid bills: reminders, interest, instalment plans, write-offs and disconnection."""
