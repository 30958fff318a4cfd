import io
import json
import zipfile

import numpy as np
import pytest

from gpcov_lite import _files
from gpcov_lite._files import check_writable, read_archive, replacing, write_archive
from gpcov_lite._output import make_folder

NUMBERS = np.arange(12.0).reshape(3, 4)


@pytest.fixture
def path(tmp_path):
    write_archive(tmp_path / "a.npz", "run", 1, {"note": "é"}, {"numbers": NUMBERS})
    return tmp_path / "a.npz"


def test_it_reads_back(path):
    header, arrays = read_archive(path, "run", 2)
    assert (header["note"], header["format_version"]) == ("é", 1)
    assert list(arrays) == ["numbers"]
    np.testing.assert_array_equal(arrays["numbers"], NUMBERS)


def test_a_newer_file_says_to_upgrade(path):
    write_archive(path, "run", 2, {}, {})
    with pytest.raises(ValueError, match="format version 2.*up to version 1: upgrade"):
        read_archive(path, "run", 1)


def test_another_kind_names_its_reader(path):
    with pytest.raises(ValueError, match="read it with load_run"):
        read_archive(path, "results", 1)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ValueError, match="cannot read .*absent.npz"):
        read_archive(tmp_path / "absent.npz", "run", 1)


def test_every_truncation_is_noticed(path):
    whole = path.read_bytes()
    for length in range(0, len(whole), 7):
        path.write_bytes(whole[:length])
        with pytest.raises(ValueError, match="damaged"):
            read_archive(path, "run", 1)


def test_no_changed_byte_gives_wrong_numbers(path):
    whole, refused = path.read_bytes(), 0
    for k in range(len(whole)):
        path.write_bytes(whole[:k] + bytes([whole[k] ^ 0x55]) + whole[k + 1 :])
        try:
            header, arrays = read_archive(path, "run", 1)
        except ValueError as error:
            refused += 1
            assert str(path) in str(error)
        else:  # a byte that means nothing, such as a date's; a lost array is its reader's to miss
            assert header["note"] == "é"
            np.testing.assert_array_equal(arrays.get("numbers", NUMBERS), NUMBERS)
    assert refused > len(whole) / 2


def test_nothing_is_unpickled(path):
    header = json.dumps({"kind": "run", "format_version": 1})
    np.savez(path, header=header, numbers=np.array([{}], object))
    with pytest.raises(ValueError, match="pickled objects"):
        read_archive(path, "run", 1)


def test_an_array_that_claims_to_be_huge_is_not_allocated(path):
    claim = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        claim, {"descr": "<f8", "fortran_order": False, "shape": (10**14,)}
    )
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("huge.npy", claim.getvalue())
    with pytest.raises(ValueError, match="not as long as it says"):
        read_archive(path, "run", 1)


def test_the_unpacked_size_is_limited(path, monkeypatch):
    monkeypatch.setattr(_files, "MAX_UNPACKED_BYTES", 100)
    with pytest.raises(ValueError, match="above the limit of 100"):
        read_archive(path, "run", 1)


def test_an_interrupted_write_keeps_the_old_file(path):
    before = path.read_bytes()
    with pytest.raises(KeyboardInterrupt), replacing(path) as draft:
        draft.write_bytes(b"half")
        raise KeyboardInterrupt
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_unusable_paths_are_explained(path):
    with pytest.raises(ValueError, match="it is a folder"):
        check_writable(path.parent)
    with pytest.raises(ValueError, match="there is no folder"):
        check_writable(path.parent / "absent" / "b.npz")
    with pytest.raises(ValueError, match="it is a file"):
        make_folder(path)
