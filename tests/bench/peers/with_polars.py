"""Does one job of the benchmark in Polars, and prints the seconds that it took.

usage: with_polars.py get|put RECIPE SOURCE_EXTENSION VIEW_EXTENSION
It runs in the job's folder, and writes `out` with the fitting extension.
"""

import shutil
import sys
import time

import polars as pl

SHOWN = ["id", "courier", "route", "town", "late"]
IS_NORTH = pl.col("depot") == "NOR"


def read(name: str) -> pl.LazyFrame:
    """The rows of a file, with every cell as text."""
    if name.endswith(".csv"):
        return pl.scan_csv(name, infer_schema=False)
    if name.endswith(".jsonl"):
        return pl.scan_ndjson(name)
    return pl.read_json(name).select("parcels").explode("parcels").unnest("parcels").lazy()


def write(rows: pl.LazyFrame, name: str) -> None:
    """Writes rows as the workload's files have them."""
    if name.endswith(".csv"):
        rows.sink_csv(name)
    elif name.endswith(".jsonl"):
        rows.sink_ndjson(name)
    else:
        wrapped = rows.collect().select(name=pl.lit("parcels"), parcels=pl.struct(pl.all()).implode())
        wrapped.write_ndjson(name)


def get(recipe: str, source: pl.LazyFrame) -> pl.LazyFrame:
    """The view."""
    match recipe:
        case "filter":
            return source.filter(IS_NORTH).select(SHOWN)
        case "computed":
            return source.select(
                "id",
                code=pl.concat_str("courier", "route", separator="-"),
                yards=(pl.col("metres").cast(pl.Int64) * 1094 + 500) // 1000,
                day=pl.col("scanned").str.to_datetime("%Y-%m-%dT%H:%M:%SZ").dt.strftime("%d.%m.%Y"),
            )
        case "looked-up":
            loads = read("table.csv").select("van", "load")
            return source.filter(IS_NORTH).select("id", "van", "late").join(loads, on="van", maintain_order="left")
        case "sort_by":
            return source.select("route", "id", "late").sort("route", maintain_order=True)
        case "group_by":
            return source.group_by("route", maintain_order=True).agg("id", "late").explode("id", "late")
    raise ValueError(f"there is no get for {recipe}")


def update(source: pl.LazyFrame, edited: pl.LazyFrame, key: str = "id") -> pl.LazyFrame:
    """The source with the cells of the edited rows."""
    return source.update(edited, on=key, maintain_order="left")


def put_deleted(source: pl.LazyFrame, edited: pl.LazyFrame) -> pl.LazyFrame:
    """The source without the shown rows that the view lacks."""
    marked = source.join(edited.select("id", is_kept=True), on="id", how="left", maintain_order="left")
    return marked.filter(~IS_NORTH | pl.col("is_kept")).drop("is_kept")


def put_sorted(source: pl.LazyFrame, edited: pl.LazyFrame) -> pl.LazyFrame:
    """The source in which the shown rows have traded their places."""
    numbered = source.with_row_index("place")
    shown = numbered.filter(IS_NORTH)
    moved = edited.select("id").join(shown.drop("place"), on="id", maintain_order="left")
    placed = pl.concat([shown.select("place"), moved], how="horizontal")
    return pl.concat([numbered.filter(~IS_NORTH), placed]).sort("place").drop("place")


def put_keyless(source: pl.LazyFrame, edited: pl.LazyFrame) -> pl.LazyFrame:
    """Pairs rows by position, which is right only because none has come, gone or moved."""
    return update(source, pl.concat([source.filter(IS_NORTH).select("id"), edited], how="horizontal"))


def put(recipe: str, source: pl.LazyFrame, edited: pl.LazyFrame) -> pl.LazyFrame:
    """The updated source."""
    match recipe:
        case "filter" | "sort_by" | "group_by":
            return update(source, edited)
        case "workbook":
            return update(source, pl.read_excel("edited.xlsx", infer_schema_length=0).lazy())
        case "merged":
            return update(read("today.csv"), edited.join(read("view.csv"), on=SHOWN, how="anti"))
        case "deleted":
            return put_deleted(source, edited)
        case "sorted":
            return put_sorted(source, edited)
        case "keyless":
            return put_keyless(source, edited)
    raise ValueError(f"there is no put for {recipe}")


def put_looked_up(source: pl.LazyFrame, edited: pl.LazyFrame) -> None:
    """Writes the edited loads to the table, and copies the other source as putback does."""
    changed = edited.join(get("looked-up", source), on=["id", "load"], how="anti")
    write(update(read("table.csv"), changed.select("van", "load").unique(), "van"), "out-table.csv")
    shutil.copyfile("source.csv", "out.csv")


def main(verb: str, recipe: str, source_extension: str, view_extension: str) -> None:
    """Times the job, without the imports."""
    start = time.perf_counter()
    source = read(f"source.{source_extension}")
    if verb == "get":
        write(get(recipe, source), f"out.{view_extension}")
    elif recipe == "looked-up":
        put_looked_up(source, read("edited.csv"))
    else:
        write(put(recipe, source, read(f"edited.{view_extension}")), f"out.{source_extension}")
    print(time.perf_counter() - start)


if __name__ == "__main__":
    main(*sys.argv[1:])
