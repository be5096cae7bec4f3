"""Helpers that the tests of several features share."""

import os

import pytest


def missing(reason):
    """Skip for want of something on this machine, except under CI, which must have it."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def mistakes(response):
    """The fields and messages of a 422."""
    assert response.status_code == 422, response.text
    assert response.headers["content-type"] == "application/problem+json"
    return {error["field"]: error["message"] for error in response.json()["errors"]}
