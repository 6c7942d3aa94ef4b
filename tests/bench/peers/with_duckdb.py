"""Does the benchmark's filter in DuckDB, and prints the seconds that it took.

usage: with_duckdb.py get|put filter csv|jsonl csv|jsonl
It runs in the job's folder, and writes `out` with the fitting extension.
"""

import sys
import time

import duckdb

EDITABLE = ["courier", "route", "town", "late"]


def table(name: str) -> str:
    """The SQL for the rows of a file, with every cell as text."""
    if name.endswith(".csv"):
        return f"read_csv('{name}', all_varchar = true)"
    return f"read_ndjson('{name}', sample_size = 1, timestampformat = 'none', dateformat = 'none')"


def main(verb: str, recipe: str, source_extension: str, view_extension: str) -> None:
    """Times the job, without the imports."""
    if recipe != "filter":
        raise ValueError(f"there is no query for {recipe}")
    start = time.perf_counter()
    source, edited = table(f"source.{source_extension}"), table(f"edited.{view_extension}")
    if verb == "get":
        extension = view_extension
        query = f"select id, {', '.join(EDITABLE)} from {source} where depot = 'NOR'"
    else:
        extension = source_extension
        newer = ", ".join(f"coalesce(e.{name}, s.{name}) as {name}" for name in EDITABLE)
        query = f"select s.* replace ({newer}) from {source} s left join {edited} e using (id) order by id::int"
    database = duckdb.connect()
    database.execute("set enable_progress_bar = false")
    database.execute(f"copy ({query}) to 'out.{extension}' (format {'csv' if extension == 'csv' else 'json'})")
    print(time.perf_counter() - start)


if __name__ == "__main__":
    main(*sys.argv[1:])
