"""The zip file around a workbook, opened within limits."""

import io
import zipfile

from dockplan.model.errors import InputError

MAX_UNPACKED_BYTES = 100 * 2**20
MAX_PARTS = 5_000
# Past this size, no real workbook packs a hundredfold, and no part but its cells gets so large.
_MODEST_BYTES = 10 * 2**20
_MAX_RATIO = 100
_CELL_PARTS = ("worksheets/", "sharedStrings", "pivotCache", "calcChain", "media/", "embeddings/")


def unpacked(content: bytes) -> io.BytesIO:
    """The same archive without compression, so that no later read can yield more than it says."""
    plain = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as packed, zipfile.ZipFile(plain, "w") as copy:
        _check(packed.infolist(), len(content))
        if "xl/workbook.bin" in packed.namelist() or "mimetype" in packed.namelist():
            raise InputError("this kind of workbook is not read: save it as .xlsx or CSV")
        for part in packed.infolist():
            with packed.open(part) as source:
                copy.writestr(part.filename, source.read(part.file_size))
    return plain


def _check(parts: list[zipfile.ZipInfo], packed_size: int) -> None:
    if len(parts) > MAX_PARTS:
        raise InputError(f"the workbook has {len(parts):,} parts, and the limit is {MAX_PARTS:,}")
    size = sum(part.file_size for part in parts)
    limit = min(MAX_UNPACKED_BYTES, max(_MODEST_BYTES, _MAX_RATIO * packed_size))
    if size > limit:
        raise InputError(
            f"the workbook unpacks to {size / 2**20:,.0f} MiB, "
            f"and the limit for a file of its size is {limit // 2**20} MiB"
        )
    for part in parts:
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("the workbook is packed in a way that Excel does not use")
        if part.file_size > _MODEST_BYTES and not any(p in part.filename for p in _CELL_PARTS):
            raise InputError(
                f"the workbook's part {part.filename!r:.60} unpacks to more than "
                f"the limit of {_MODEST_BYTES // 2**20} MiB"
            )
