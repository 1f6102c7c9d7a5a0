"""Tables to Parquet and back. Equal tables give equal bytes, however they were put together."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.parquet as pq

_ROWS_AT_A_TIME = 20_000


def plain(table: pa.Table) -> pa.Table:
    """In one chunk, with no dictionary columns and no metadata."""
    columns = [
        column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column
        for column in table.columns
    ]
    return pa.table(columns, names=table.column_names).combine_chunks()


def _canonical(column: pa.ChunkedArray) -> pa.Array:
    """In one chunk. Text is coded in order of first appearance, which codes that are there already make quick."""
    array = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    if pa.types.is_string(array.type):
        return array.dictionary_encode()
    if not pa.types.is_dictionary(array.type):
        return array
    used = array.indices.dictionary_encode()
    texts = array.dictionary.take(used.dictionary).dictionary_encode()
    codes = used.indices if len(texts.dictionary) == len(texts) else texts.indices.take(used.indices)
    return pa.DictionaryArray.from_arrays(codes, texts.dictionary, safe=False)


def encode(table: pa.Table) -> bytes:
    table = pa.table([_canonical(column) for column in table.columns], names=table.column_names)
    sink = pa.BufferOutputStream()
    pq.write_table(
        table,
        sink,
        compression="zstd",
        compression_level=-1,
        use_dictionary=[field.name for field in table.schema if pa.types.is_dictionary(field.type)],
        write_statistics=["date"],
        write_batch_size=_ROWS_AT_A_TIME,
        store_schema=False,
    )
    data: bytes = sink.getvalue().to_pybytes()
    return data


def decode(data: bytes, columns: Sequence[str] | None = None, coded: Sequence[str] = ()) -> pa.Table:
    """The text columns named in `coded` keep the dictionary that they are stored with."""
    file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=list(coded), pre_buffer=False)
    return file.read(columns, use_threads=False)
