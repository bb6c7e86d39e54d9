"""For inputs that must be asked about."""

import pickle

import pytest

import teicp_core as tc


def offered(source, **options):
    """The tensor of each choice, as nested lists. The reader must ask, and one answer must settle it."""
    source = source.encode() if isinstance(source, str) else source
    with pytest.raises((tc.AmbiguousTable, tc.AmbiguousFile)) as caught:
        tc.read_tensor(source, **options)
    choices = pickle.loads(pickle.dumps(caught.value)).choices  # as from a reader in a child process
    assert all(str(choice) in str(caught.value) for choice in choices)
    return [tc.read_tensor(source, **options | choice.options).array.tolist() for choice in choices]
