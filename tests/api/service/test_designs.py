"""A table of designs, as text or as a file's bytes."""

import gzip
from base64 import b64encode

import pytest

TABLE = "Rosters for May\n\ndesign;rate\nfrüh;1,5\nspät;2\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le"])
def test_bytes_are_decoded_as_on_the_command_line_and_the_notes_come_back(guarded_service, encoding):
    body = {"base64": b64encode(TABLE.encode(encoding)).decode(), "name": "may.csv"}
    reply = guarded_service.http.post("/v1/designs", json=body).json()
    assert reply["scenarios"] == {"früh": {"rate": 1.5}, "spät": {"rate": 2}}
    assert reply["notes"][-1] == "What stands above line 3 of may.csv was taken for a title."
    assert ("Windows-1252" in reply["notes"][0]) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({}, "give the file's text"),
        ({"csv": "a", "base64": ""}, "not both"),
        ({"base64": "é"}, "not valid Base64"),
        ({"base64": ""}, "is empty"),
        ({"base64": b64encode(b"PK\x03\x04").decode()}, "is a workbook"),
        ({"base64": b64encode(gzip.compress(b"rate\n1\n")[:-9]).decode()}, "can't be read"),
        ({"base64": b64encode(gzip.compress(b"1\n" * 5_000_000)).decode()}, "unpacks to over 8 MiB"),
    ],
)
def test_what_is_no_table_is_refused(guarded_service, body, words):
    reply = guarded_service.http.post("/v1/designs", json=body)
    assert reply.status_code == 422
    assert words in reply.json()["error"]["message"]


def test_a_gzipped_file_is_unpacked(guarded_service):
    body = {"base64": b64encode(gzip.compress(TABLE.encode())).decode()}
    assert list(guarded_service.http.post("/v1/designs", json=body).json()["scenarios"]) == ["früh", "spät"]
