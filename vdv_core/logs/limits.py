"""The sizes past which a file is refused."""

MAX_ROWS = 250_000
MAX_BYTES = 32 * 2**20
MAX_UNPACKED_BYTES = 128 * 2**20
MAX_WORKBOOK_CELLS = 3_000_000
MAX_MERGES = 500_000
MAX_SHEETS = 100
MAX_TAGS = 10_000  # of a long table
MAX_SENSORS = 40
MAX_RUNS = 200
MAX_COLUMNS = 1_000
MAX_LINES = 2**20  # empty ones included; the height of an Excel sheet
HEAD_ROWS = 200  # the header is among this many rows that hold something

TOO_MANY_ROWS = f"The log has more than {MAX_ROWS:,} rows: split it or keep fewer rows."
