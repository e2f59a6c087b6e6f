"""Public data sets: which files they have, where those are, and how to tell a true copy."""

import hashlib
import logging
import os
import shutil
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from rulcore.errors import DataUnavailableError, InputError, abridge, suggest
from rulcore.io.atomic import replacing
from rulcore.io.download import FetchError, download, extract

log = logging.getLogger(__name__)

Check = Callable[[bytes], str | None]  # what is wrong with a file's content, if anything


@dataclass(frozen=True)
class Source:
    title: str
    files: Mapping[str, Check]
    archives: tuple[str, ...]  # addresses to try in turn, each of a zip with all the files


def has_sha256(expected: str) -> Check:
    def check(content: bytes) -> str | None:
        return None if hashlib.sha256(content).hexdigest() == expected else "wrong checksum"

    return check


def has_numeric_columns(count: int) -> Check:
    def check(content: bytes) -> str | None:
        try:
            table = np.array([line.split() for line in content.strip().splitlines()], dtype=float)
        except ValueError:
            table = np.empty(0)
        return None if table.shape[1:] == (count,) else f"not {count} columns of numbers"

    return check


_CMAPSS_SHA256 = {
    "RUL_FD001.txt": "a19c8ec94931949d0485bdc35118206e9c81c4547b422efb9cf86f4ceddbceca",
    "RUL_FD002.txt": "c851dd96a6ea6998d3c4a8f834d3c8013aa90e93a6ed950dc826ad0655b2906b",
    "RUL_FD003.txt": "df1e0566306b174a2de41c67a3e7a51877889598b78643fc3e5685259091b7cb",
    "RUL_FD004.txt": "196b836b85a95ac7fdbbf29c5fdf1657382eafa445644d114ffaaf50dc2975e1",
    "test_FD001.txt": "3cda7109ce17bafb5443f2ac926cfcf88154b941b8c4cf95eb55d1ddd6f52851",
    "test_FD002.txt": "de7b5bf7e998a985c378488480528b7c02cff1406a46740def362dda8d9b4e02",
    "test_FD003.txt": "299babd63c8d987cef079c4a425429f33b3a34797d803bbe2ad48c29dbd0d790",
    "test_FD004.txt": "1dc675fff0624bac10786927c6715b37d1297657137400d2b1a3138d777a3ba5",
    "train_FD001.txt": "963b5e22825b34d8b21c69e1aeb4af3e647050eb672ee8834ba4b5d91d2de0f8",
    "train_FD002.txt": "dac6c4dbc4e7c1bdeb5747da3d313d05c395bb99801b44a002b26a2ba13d788f",
    "train_FD003.txt": "2abbe9968cc5e8eb091980f51b20f62bb4127336d3482cb52071d53bf23329e2",
    "train_FD004.txt": "27ef6160b6a1dcb2613a88de9c239f763b223f02cdc41dc5cdedc5dc189b6218",
}

SOURCES = {
    "cmapss": Source(
        title="C-MAPSS",
        files={name: has_sha256(digest) for name, digest in _CMAPSS_SHA256.items()},
        archives=(
            "https://data.nasa.gov/docs/legacy/CMAPSSData.zip",
            "https://zenodo.org/records/15346912/files/CMAPSSData.zip?download=1",
            "https://phm-datasets.s3.amazonaws.com/NASA/"
            "6.+Turbofan+Engine+Degradation+Simulation+Data+Set.zip",
        ),
    ),
    "phm08": Source(
        title="PHM08",
        files=dict.fromkeys(("train.txt", "test.txt"), has_numeric_columns(26)),  # no known sums
        archives=("https://data.nasa.gov/docs/legacy/Challenge_Data.zip",),
    ),
}


def fetch(source_name: str, folder: Path) -> None:
    """Replace `folder` with a source's checked files, from RUL_DATA_DIR or else downloaded."""
    if source_name not in SOURCES:
        raise InputError(
            f"There is no data source {source_name!r}. {suggest(source_name, SOURCES)}"
        )
    source = SOURCES[source_name]
    places: dict[str, Callable[[Source, Path], None]] = {}
    tried = []

    if data_dir := os.environ.get("RUL_DATA_DIR"):
        local = Path(data_dir, source_name).expanduser().absolute()
        places[str(local)] = partial(_copy, local)
    else:
        tried.append("RUL_DATA_DIR: not set")
    if os.environ.get("RUL_OFFLINE", "").lower() in ("", "0", "false"):
        places |= {url: partial(_unpack, url) for url in source.archives}
    else:
        tried.append("downloading: switched off by RUL_OFFLINE")

    for place, fill in places.items():
        log.info("%s: trying %s", source.title, place)
        try:
            with replacing(folder) as draft:
                draft.mkdir()
                fill(source, draft)
                _verify(source, draft)
        except FetchError as error:
            log.info("%s: %s", source.title, error)
            tried.append(f"{place}: {error}")
        else:
            log.info("%s: %d checked files in %s", source.title, len(source.files), folder)
            return
    raise _unavailable(source_name, tried)


def _copy(local: Path, source: Source, folder: Path) -> None:
    try:
        if not local.is_dir():
            raise FetchError("no such folder")
        for name in source.files:
            if (local / name).is_file():
                shutil.copyfile(local / name, folder / name)  # without a read-only mode
    except PermissionError as error:
        raise FetchError(f"no permission to read {error.filename}") from error


def _unpack(url: str, source: Source, folder: Path) -> None:
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        archive = Path(scratch, "download.zip")
        download(url, archive)
        extract(archive, source.files, folder)


def _verify(source: Source, folder: Path) -> None:
    faults: dict[str, list[str]] = {}
    for name, check in source.files.items():
        path = folder / name
        if fault := check(path.read_bytes()) if path.is_file() else "missing":
            faults.setdefault(fault, []).append(name)
    if faults:
        raise FetchError(
            "; ".join(f"{fault}: {abridge(names, 12)}" for fault, names in faults.items())
        )


def _unavailable(source_name: str, tried: list[str]) -> DataUnavailableError:
    source = SOURCES[source_name]
    lines = [
        f"The {source.title} data is not available.",
        *(f"  {attempt}" for attempt in tried),
        f"To supply it, download {source.archives[0]}, set RUL_DATA_DIR to a folder of your "
        f"choice, and put these files, unchanged, in $RUL_DATA_DIR/{source_name}/:",
        f"  {', '.join(source.files)}",
    ]
    return DataUnavailableError("\n".join(lines))
