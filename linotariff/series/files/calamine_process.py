"""Read a workbook with calamine, in a process of its own.

A damaged file, or one cell in a far corner, makes calamine ask for more memory than there is, and
that ends its process at once. This file is also that process's script, so it imports nothing else
of the package.
"""

import io
import pickle
import subprocess
import sys
from contextlib import suppress

_SECONDS, _SECONDS_PER_BYTE = 20, 1e-6
_MEMORY, _MEMORY_PER_BYTE = 2**29, 60


def calamine_sheets(data: bytes, unpacked_bytes: int) -> dict[str, list[list[object]]]:
    """The rows of each sheet. Raises ValueError with the reason if they cannot be read."""
    # -P keeps this folder's modules from hiding the standard library's.
    command = [sys.executable, "-P", __file__, str(_MEMORY + _MEMORY_PER_BYTE * unpacked_bytes)]
    seconds = _SECONDS + _SECONDS_PER_BYTE * unpacked_bytes
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        raise ValueError(f"it was not read in {seconds:.0f} seconds") from None
    if done.returncode:
        raise ValueError("it is damaged, or has cells very far from the rest")
    sheets = pickle.loads(done.stdout)
    if isinstance(sheets, str):
        raise ValueError(sheets)
    return dict(sheets)


def _read(memory: int) -> object:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    with suppress(ImportError, OSError, ValueError):  # Windows has no such limits.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
        return {
            sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }
    except CalamineError as error:
        return str(error)


if __name__ == "__main__":
    pickle.dump(_read(int(sys.argv[1])), sys.stdout.buffer)
