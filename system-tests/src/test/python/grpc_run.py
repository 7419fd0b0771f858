"""Completes a run over gRPC: grpc_run.py HOST:PORT PROJECT.

Messages are encoded by hand, by field number, so that nothing here comes
from the server's own .proto file.
"""

import os
import struct
import sys
from typing import Any

import grpc  # type: ignore

SERVICE = "/mlrun.v1.IngestService/"
FINISHED = 2


def varint(value: int) -> bytes:
    if value < 0x80:
        return bytes([value])
    return bytes([value & 0x7F | 0x80]) + varint(value >> 7)


def field(number: int, value: int | float | str | bytes) -> bytes:
    if isinstance(value, int):
        return varint(number << 3) + varint(value)
    if isinstance(value, float):
        return varint(number << 3 | 1) + struct.pack("<d", value)
    data = value.encode() if isinstance(value, str) else value
    return varint(number << 3 | 2) + varint(len(data)) + data


def take_varint(data: bytes) -> tuple[int, bytes]:
    if data[0] < 0x80:
        return data[0], data[1:]
    high, rest = take_varint(data[1:])
    return high << 7 | data[0] & 0x7F, rest


def decode(data: bytes) -> dict[int, Any]:
    fields: dict[int, Any] = {}
    while data:
        key, data = take_varint(data)
        if key & 7 == 0:
            fields[key >> 3], data = take_varint(data)
            continue
        size = 8
        if key & 7 == 2:
            size, data = take_varint(data)
        fields[key >> 3], data = data[:size], data[size:]
    return fields


def pair(name: str, value: str) -> bytes:
    return field(1, name) + field(2, value)


def batch(run: bytes, step: int) -> bytes:
    point = field(1, "loss") + field(2, step) + field(3, 0.5**step)
    label = field(3, f"batch-{step}") + field(4, step)
    return run + field(2, field(1, point)) + label


def main(address: str, project: str) -> None:
    key = [("authorization", "Bearer " + os.environ["FIRN_API_KEY"])]
    channel = grpc.insecure_channel(
        address,
        options=[("grpc.enable_http_proxy", 0)],
        compression=grpc.Compression.Gzip,
    )

    def call(name: str, request: bytes) -> dict[int, Any]:
        method = channel.unary_unary(SERVICE + name)
        return decode(method(request, metadata=key, timeout=60))

    init = field(1, field(1, project)) + field(3, "from python")
    started = call("InitRun", init)
    run = field(1, started[1])
    assert call("InitRun", init + field(9, started[2]))[4] == 1

    assert call("LogParams", run + field(2, pair("lr", "0.1")))[1] == 1
    assert call("LogTags", run + field(2, pair("language", "python")))[1] == 1
    assert call("LogMetrics", batch(run, 0))[1] == 1
    stream = channel.stream_stream(SERVICE + "LogMetricsStream")
    requests = (field(1, batch(run, step)) for step in range(3))
    replies = stream(requests, metadata=key, timeout=60)
    counts = [decode(decode(reply)[1]) for reply in replies]
    assert [count.get(1, 0) for count in counts] == [0, 1, 1]
    assert [count.get(2, 0) for count in counts] == [1, 0, 0]
    assert 2 not in call("Heartbeat", run)
    assert call("FinishRun", run + field(2, FINISHED) + field(3, 0))[2] == 3


if __name__ == "__main__":
    main(*sys.argv[1:])
