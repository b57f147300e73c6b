"""A script: write each sheet of WORKBOOK into FOLDER as text, within BYTES of memory."""

import sys
from contextlib import suppress
from datetime import datetime, time, timedelta
from pathlib import Path


def _cell(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, timedelta):
        return repr(value.total_seconds())
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="microseconds")
    return " ".join(str(value).replace('"', "'").split())


def _export(workbook: str, folder: str, most_bytes: str) -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):  # a lower limit is set already, or there is none to set
            resource.setrlimit(resource.RLIMIT_AS, (int(most_bytes), int(most_bytes)))
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with Path(workbook).open("rb") as file:  # by its content, whatever it is called
        book = CalamineWorkbook.from_filelike(file)
    for number, sheet in enumerate(book.sheets_metadata):
        if sheet.typ == SheetTypeEnum.WorkSheet:
            cells = book.get_sheet_by_index(number)
            with Path(folder, str(number)).open("w", encoding="utf-8", errors="replace") as out:
                out.write(_cell(sheet.name) + "\n")
                for row in cells.iter_rows() if cells.height else ():
                    out.write("\t".join(map(_cell, row)) + "\n")


if __name__ == "__main__":
    try:
        _export(*sys.argv[1:])
    except BaseException as error:  # the parser's own failures are no Exception
        print(error)
        sys.exit(1)
