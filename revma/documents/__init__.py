"""What leaves the office: bills as PDF, by mail or in print, myDATA XML and the journal."""
