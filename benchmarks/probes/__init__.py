"""Work done inside an installation, each in a process of its own. A probe's `main` gives its answer."""
