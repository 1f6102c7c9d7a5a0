"""Tables to Parquet and back. Equal tables give equal bytes, however they were put together."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.parquet as pq


def plain(table: pa.Table) -> pa.Table:
    """In one chunk, with no dictionary columns and no metadata."""
    columns = [
        column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column
        for column in table.columns
    ]
    return pa.table(columns, names=table.column_names).combine_chunks()


def encode(table: pa.Table) -> bytes:
    table = plain(table)
    sink = pa.BufferOutputStream()
    pq.write_table(
        table,
        sink,
        compression="zstd",
        compression_level=1,
        use_dictionary=[field.name for field in table.schema if not pa.types.is_floating(field.type)],
        write_statistics=["date"],
        store_schema=False,
    )
    data: bytes = sink.getvalue().to_pybytes()
    return data


def decode(data: bytes, columns: Sequence[str] | None = None) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(data)).read(columns, use_threads=False)
