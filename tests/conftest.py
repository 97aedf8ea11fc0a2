import os

import pytest

import tools  # noqa: F401  (makes the checkout importable as `contigua`)

pytest.register_assert_rewrite("support")


@pytest.fixture
def seeds():
    """Seeds for a property test. CONTIGUA_TEST_DEPTH=20 tries twenty times as many.

    The last one printed before a failure is the one that failed.
    """

    def each(count):
        for seed in range(count * int(os.environ.get("CONTIGUA_TEST_DEPTH", 1))):
            print("seed", seed)
            yield seed

    return each
