"""Times DuckDB. Arguments: a Parquet file, threads, rounds. Reads a query a line, prints milliseconds."""

import sys
import time

import duckdb


def main() -> None:
    path, threads, rounds = sys.argv[1:]
    connection = duckdb.connect(config={"threads": threads})
    connection.execute("SET enable_progress_bar = false")
    connection.execute("CREATE TABLE lineitem AS FROM read_parquet(?)", [path])
    print(duckdb.__version__, flush=True)
    for sql in sys.stdin:
        times = []
        for _ in range(int(rounds)):
            start = time.perf_counter()
            # This runs the whole query, and spares DuckDB the cost of handing rows to Python.
            connection.execute(f"EXPLAIN ANALYZE {sql}").fetchall()
            times.append(time.perf_counter() - start)
        print(min(times) * 1e3, flush=True)


if __name__ == "__main__":
    main()
