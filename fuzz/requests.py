"""Sends damaged requests to every route of `fisvdd watch --listen`: requests.py PROGRAM SECONDS

The program must stay up in 1 GB, never panic or reply with a 5xx status, and leave a file that loads.
"""

import json
import random
import re
import resource
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ANSWERS = [
    json.dumps({"asset": "north", "id": 1, "answer": answer, "label": "worn seal"}).encode()
    for answer in ("acknowledge", "label", "dismiss", "clear")
]
ROUTES = [
    b"GET /?token=x",
    b"GET /metrics",
    b"GET /api/machines",
    b"GET /api/machine?asset=north",
    b"POST /api/answer",
]
HEADERS = [
    b"Origin: http://localhost",
    b"Authorization: Bearer x",
    b"Sec-Fetch-Site: none",
    b"Expect: 100-continue",
]
PIECES = [
    *(bytes([byte]) for byte in b'\0\r\n\t %&=?#:/[]{}"\\,-\x7f\x80\xff'),
    *(
        b"%00",
        b"%ff",
        b"\\ud800",
        b"\\u0000",
        b"null",
        b"1e999",
        b"18446744073709551615",
        b"\r\n\r\n",
        b"HEAD",
    ),
    *(b"\r\nTransfer-Encoding: chunked", b"[" * 3000, b"a" * 20_000, "\u00e9".encode() * 40),
]


def damaged(text: bytes, chance: random.Random) -> bytes:
    for _ in range(chance.choice([0, 1, 1, 2, 6])):
        start = chance.randint(0, len(text))
        piece = chance.choice(
            [chance.choice(PIECES), chance.randbytes(1), text[chance.randint(0, start) : start], b""]
        )
        text = text[:start] + piece + text[start + chance.choice([0, 1, 4]) :]
    return text


def request(route: bytes, chance: random.Random) -> bytes:
    body = damaged(chance.choice(ANSWERS), chance) if route.startswith(b"POST") else b""
    headers = [b"Host: localhost", b"Content-Type: application/json", b"Content-Length: %d" % len(body)]
    lines = [route + b" HTTP/1.1", *headers, *chance.sample(HEADERS, chance.randint(0, 2))]
    place = chance.randrange(len(lines))
    lines[place] = damaged(lines[place], chance)
    return b"\r\n".join(lines) + b"\r\n\r\n" + body


def send(port: int, text: bytes) -> bytes:
    with socket.create_connection(("127.0.0.1", port), timeout=60) as connection:
        try:
            connection.sendall(text)
            connection.shutdown(socket.SHUT_WR)
            return b"".join(iter(lambda: connection.recv(1 << 16), b""))
        except TimeoutError:
            raise
        except OSError:
            # The server may refuse a request before it has read all of it.
            return b""


def fuzz(port: int, route: bytes, seconds: float) -> Counter[str]:
    chance, end, statuses = random.Random(), time.monotonic() + seconds, Counter[str]()
    while time.monotonic() < end:
        text = request(route, chance)
        head, _, body = send(port, text).removeprefix(b"HTTP/1.1 100 Continue\r\n\r\n").partition(b"\r\n\r\n")
        status = head[9:12].decode() or "closed"
        if status.startswith("5"):
            raise SystemExit(f"{text!r} got {head!r}")
        if body and b"application/json" in head:
            json.loads(body)
        statuses[status] += 1
    return statuses


def readings(kind: str) -> bytes:
    script = Path(__file__).parents[1] / "scripts/simulate-pump"
    heading, *rows = subprocess.check_output([script, kind]).splitlines(keepends=True)
    return b"m," + heading + b"".join(b"north," + row for row in rows)


def main(program: str, seconds: str) -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as log:
        subprocess.run(
            [program, "train", "-", "--by", "m", "-o", folder], input=readings("normal"), check=True
        )
        command = [program, "watch", folder, "--listen", "127.0.0.1:0"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=log) as watch:
            assert watch.stdin
            watch.stdin.write(readings("faults"))
            watch.stdin.flush()
            log.seek(0)
            address = re.search(rb"127.0.0.1:(\d+)", log.read())
            assert address, "watch names no address"
            port = int(address[1])
            with ThreadPoolExecutor(len(ROUTES)) as threads:
                counts = list(threads.map(lambda route: fuzz(port, route, float(seconds)), ROUTES))
        log.seek(0)
        if watch.returncode != 0 or b"panicked" in log.read():
            raise SystemExit(f"watch panicked, or ended with the status {watch.returncode}")
        subprocess.run([program, "info", Path(folder, "north.fisvdd")], check=True, capture_output=True)
    for route, statuses in zip(ROUTES, counts, strict=True):
        print(route.decode(), dict(statuses.most_common()))
        assert statuses["200"], "no request was good enough to reach the route"


if __name__ == "__main__":
    main(*sys.argv[1:])
