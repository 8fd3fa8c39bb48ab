from tests.faults.fixtures import install, undisturbed  # noqa: F401
