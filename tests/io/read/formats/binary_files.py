"""Writers of small binary radar files. They place bytes by the formats' offsets, not by the readers' layouts."""

import bz2
import struct
import zlib
from itertools import groupby

import numpy as np
from vendor_files import AZIMUTHS, RAYS, START, every_ray


def placed(size, *fields):
    """A block of zeros with (offset, struct format, values...) written into it."""
    block = bytearray(size)
    for offset, layout, *values in fields:
        struct.pack_into(layout, block, offset, *values)
    return bytes(block)


def _binary_angle(degrees, bits=16):
    return round(degrees / 360 * 2**bits) % 2**bits


def _run_length_coded(words):
    coded, at = [], 0
    while at < len(words):
        zeros = next((n for n, word in enumerate(words[at:]) if word), len(words) - at)
        if zeros >= 3:
            coded, at = [*coded, zeros], at + zeros
        else:
            end = next((n for n in range(at, len(words)) if words[n : n + 3] == [0, 0, 0]), len(words))
            coded, at = [*coded, 0x8000 + end - at, *words[at:end]], end
    return [*coded, 1]


def iris_raw(moments=None, sweeps=1, planned=1, mode=4, absent=(), polarisation=0, minutes_west=0, short_ray=None):
    """`moments` maps IRIS's type numbers to codes. The PRFs are 1000 and 750 Hz, and the wavelength is 5 cm."""
    moments = moments or {3: every_ray([0, 1, 128, 255], "u1")}
    rays, gates = next(iter(moments.values())).shape

    def time(seconds):
        return struct.pack("<iHhhh", 45000 + seconds, 0 if minutes_west else 0x800, 2024, 3, 5)

    product = placed(
        6144, (0, "<h", 27), (12, "<h", 26), (24, "<H", 15), (452, "<i", 1000), (480, "<i", 500), (496, "<i", gates)
    )
    ingest = placed(
        6144,
        *[(0, "<h", 23), (100, "12s", time(0)), (162, "16s", b"Cape"), (178, "<h", minutes_west), (200, "<i", 91000)],
        (180, "<II", _binary_angle(-33.5, 32), _binary_angle(-70.5, 32)),
        *[(760, "<iiH", 1000, 80, 2), (774, "<h", 48), (1264, "<i", 50000), (1280, "<i", 25000)],
        *[(1424, "<H4xh", mode, planned), (1770, "<H", polarisation)],
        (1808, "<II", _binary_angle(1.0, 32), _binary_angle(1.2, 32)),
    )
    content = product + ingest
    for number in range(1, sweeps + 1):
        fixed, words = _binary_angle(number), []
        for ray in range(rays):
            edges = [_binary_angle((ray + side) * (1 if mode == 2 else 360 / rays)) for side in (-0.5, 0.5)]
            angles = [fixed, edges[0], fixed, edges[1]] if mode == 2 else [edges[0], fixed, edges[1], fixed]
            for codes in moments.values():
                data = np.frombuffer(codes[ray].tobytes() + bytes(codes[ray].nbytes % 2), "<u2").tolist()
                header = [*angles, 2 if ray == short_ray else gates, ray // 2]
                words += [1] if ray in absent else _run_length_coded(header + data)
        body = b"".join(
            placed(
                76,
                (0, "<h", 24),
                (
                    12,
                    "<12s5hHhH",
                    time(30 * (number - 1)),
                    number,
                    rays,
                    0,
                    rays,
                    rays,
                    fixed,
                    8 * codes.itemsize,
                    kind,
                ),
            )
            for kind, codes in moments.items()
        )
        body += np.array(words, "<u2").tobytes()
        for at in range(0, len(body), 6132):
            content += struct.pack("<hh8x", len(content) // 6144, number) + body[at : at + 6132].ljust(6132, b"\0")
    return content


def _nexrad_message(kind, body):
    message = bytes(12) + struct.pack(">HBB12x", 8 + len(body) // 2, 0, kind) + body
    return message if kind == 31 else message.ljust(2432, b"\0")


def _nexrad_radial(cut, ray, status, moments, nyquist_ms, is_blanked, site, start_s, extra_blocks=()):
    blocks = [
        placed(44, (0, ">4s4xffhH20xH", b"RVOL", *site)),
        placed(20, (0, ">4s2xh8xh", b"RRAD", 1500, round(100 * nyquist_ms))),
    ]
    for name, (codes, first_m, gate_m, scale, offset) in moments.items():
        head = struct.pack(">4s4xHhh5xBff", name, codes.size, first_m, gate_m, 8 * codes.itemsize, scale, offset)
        blocks.append(head + codes.tobytes())
    blocks[2:2] = extra_blocks
    header_bytes = max(72, 32 + 4 * len(blocks))
    pointers = header_bytes + np.cumsum([0, *map(len, blocks[:-1])])
    day, milliseconds = divmod(1000 * (start_s + 40 * (cut - 1) + ray), 86_400_000)
    header = placed(
        header_bytes,
        (0, ">4sIHHf", b"KXYZ", milliseconds, day + 1, ray + 1, AZIMUTHS[ray]),
        (21, ">BBxfBxH", status, cut, 0.5, is_blanked, len(blocks)),
        (32, f">{len(blocks)}I", *pointers),
    )
    return _nexrad_message(31, header + b"".join(blocks))


def nexrad(
    cuts=2,
    planned=2,
    has_end=True,
    is_compressed=True,
    blanked=(),
    reflectivity_gate_m=250,
    nyquists=(26,),
    site=(33.5, -101.75, 1005, 24, 21),
    bad=(),
    later_s=0,
    lost=(),
    extra_blocks=(),
    velocities=None,
):
    """A surveillance pass, then Doppler passes. A status message lies among the radials, as in real files.

    `site` is the latitude, longitude, both heights and the number of the coverage pattern.
    """
    start_s = int(START.timestamp()) + later_s
    plan = [struct.pack(">H4xHh16xH18x", _binary_angle(0.5), *cut) for cut in ((28, 8192, 0), (0, 16384, 64))]
    pattern = placed(22, (6, ">H", planned), (11, "B", 2)) + plan[0] + plan[1] * (planned - 1)
    adaptation = placed(2400, (1092, ">I", 2850), (1132, ">f", 0.9), (1264, ">II", 1500, 4600))
    parts = [_nexrad_message(18, adaptation) + _nexrad_message(5, pattern)]
    first_m = 2000 + reflectivity_gate_m // 2
    power = {b"DREF": (np.array([0, 1, 2, 106, 126, 146], "u1"), first_m, reflectivity_gate_m, 2, 66)}
    doppler = {b"DVEL": (np.array([0, 1, 129, 109, 149, 255], "u1"), 2125, 250, 2, 129)}
    doppler[b"DPHI"] = (np.array([0, 1, 2, 0x8000 + 202], ">u2"), 2125, 250, 2, 2)
    for cut in range(1, cuts + 1):
        statuses = [0, *[1] * (RAYS - 2), 4 if has_end and cut == cuts else 2]
        radials = [
            _nexrad_radial(cut, ray, status, power, 8, False, site, start_s)
            if cut == 1
            else _nexrad_radial(
                cut,
                ray,
                status | 0x80 * (ray in bad),
                power | (doppler if velocities is None else {b"DVEL": (velocities[ray], 2125, 250, 2, 129)}),
                nyquists[ray % len(nyquists)],
                ray in blanked,
                site,
                start_s,
                extra_blocks,
            )
            for ray, status in enumerate(statuses)
            if ray not in lost
        ]
        parts += [b"".join([*radials[:9], _nexrad_message(2, bytes(80)), *radials[9:18]]), b"".join(radials[18:])]
    if is_compressed:
        parts = [struct.pack(">i", len(packed)) + packed for packed in (bz2.compress(part, 1) for part in parts)]
    return (
        b"AR2V0006.001" + struct.pack(">II", start_s // 86400 + 1, start_s % 86400 * 1000) + b"KXYZ" + b"".join(parts)
    )


def uf(order=">", mark_bytes=4, sweeps=1, mode=1, zone=b"UT", is_split=False):
    """With `is_split`, each field of a ray has a record of its own."""
    fields = [(b"DZ", [1000, -32768, 2000, 3000], []), (b"VR", [-32768, 0, -1250, 725], [1600, 0])]
    content = b""
    for sweep, ray in np.ndindex(sweeps, RAYS):
        for part, own in enumerate([fields[:1], fields[1:]] if is_split else [fields], 1):
            table, data, at = struct.pack(f"{order}3h", 2, 1 + is_split, len(own)), b"", 49 + 2 * len(own)
            for name, codes, extra in own:
                table += struct.pack(f"{order}2sh", name, at)
                words = [at + 19 + len(extra), 100, 2, 125, 250, len(codes), 300, 64, 80, 0, 0, 320, 50, 0, 0, 0, 0]
                words += [1000, 16, *extra, *codes]
                data, at = data + np.array(words, f"{order}i2").tobytes(), at + len(words)
            angles = (70, ray, mode, 70) if mode == 3 else (10 * ray, 1 + sweep, mode, 1 + sweep)
            header = placed(
                90,
                (0, f"{order}2s9h8s8s", b"UF", at - 1, 46, 46, 46, 1, 1, ray + 1, part, sweep + 1, b"Radar", b"Plain"),
                (36, f"{order}13h2s", 36, 30, 36 * 64, -97, -30, 0, 214, 24, 3, 5, 12, 30 + sweep, ray, zone),
                (64, f"{order}5h", 64 * angles[0], 64 * angles[1], mode, 64 * angles[3], 64 * 18),
                (88, f"{order}h", -32768),
            )
            mark = (2 * at - 2).to_bytes(mark_bytes, "big" if order == ">" else "little") if mark_bytes else b""
            content += mark + header + table + data + mark
    return content


def furuno(version=10, is_rhi=False, number=1):
    """Reflectivity, velocity, width and quality. The first gate lies in the pulse's blind range."""
    items = 0b110000110
    if version == 10:
        times = [struct.pack("<H5Bx", 2024, 3, 5, 12, 29 + number, second) for second in (0, 18)]
        header = placed(
            156,
            (0, "<HH8s8s6xiiiHI", 156, 10, *times, 5355478, -1324397, 3800, 2000, 9_400_000),
            (50, "<HH", 270, 280),
            (72, "<8H", 2, 20000, 16000, 0, 638, 32, 0, 100),
            (96, "<7H", 2 if is_rhi else 3, 30, RAYS, 4, 75, number, 2),
            (136, "<H", items),
        )
    else:
        header = placed(
            80,
            (0, "<HH12xhHHhHHHH", 80, version, -47, 30, 36000, 15, 15, 0, 4, 790),
            (32, "<3H4x3H", 30, 20000, 16000, RAYS, 4, 5000),
            (60, "<8H", 2000, 2024, 3, 5, 12, 30, 0, items),
        )
    rays = every_ray([6, 0, 0, 34, 0, 0, 34768, 35768, 0, 0, 32768, 31518, 0, 0, 1, 251, 0x40, 0, 0, 0], "<u2")
    rays[:, 1], rays[:, 2] = (5000, 100 * np.arange(RAYS)) if is_rhi else (100 * AZIMUTHS, (50 * number - 100) % 65536)
    return header + rays.tobytes()


def _run_coded(row):
    runs = []
    for level, same in groupby(row.tolist()):
        count = len(list(same))
        runs += [16 * min(15, count - at) + level for at in range(0, count, 15)]
    return bytes(runs + [0] * (len(runs) % 2))


def level3(
    code=99,
    codes=(0, 1, 129, 109, 149, 255),
    levels=(-635, 5, 254),
    name="N0U",
    wrapping="bzip2",
    elevation_deg=0.5,
    cut=1,
    volume=7,
    later_s=0,
    made_s=10,
    delay=0,
    first_deg=120,
    is_run_coded=False,
):
    """`wrapping` is "bzip2", "plain", "zlib" as broadcast, or "bare" without a heading. Rays are 10° wide."""
    codes = every_ray(codes, "u1") if np.ndim(codes) == 1 else codes.astype("u1")
    packet = struct.pack(">HHHhhHH", 0xAF1F if is_run_coded else 16, 0, codes.shape[1], 0, 0, 999, len(codes))
    width = 3600 // len(codes)
    for ray, row in enumerate(codes):
        data = _run_coded(row) if is_run_coded else row.tobytes() + bytes(row.size % 2)
        packet += (
            struct.pack(">Hhh", len(data) // (1 + is_run_coded), (10 * first_deg + width * ray) % 3600, width) + data
        )
    block = struct.pack(">hhIhhI", -1, 1, len(packet) + 16, 1, -1, len(packet)) + packet
    body = bz2.compress(block, 1) if wrapping == "bzip2" else block
    stated_s = int(START.timestamp()) + later_s
    times = [part for time_s in (stated_s, stated_s + made_s) for part in (time_s // 86400 + 1, time_s % 86400)]
    description = placed(
        120,
        (0, ">hHII", code, *times[2:], 120 + len(body)),
        (18, ">hiihh", -1, 39498, -94742, 1090, code),
        (38, ">hHIHI4xhh", volume, *times, cut, round(10 * elevation_deg)),
        (60, f">{len(levels)}H", *(level % 65536 for level in levels)),
        (98, ">HHI2xI", delay, wrapping == "bzip2", len(block), 60),
    )
    message = description + body
    heading = b"SDUS53 KEAX 051230\r\r\n%bMCI\r\r\n" % name.encode()
    if wrapping != "zlib":
        return message if wrapping == "bare" else heading + message
    inner = b"\x40\x0c" + bytes(22) + heading + message
    streams = b"".join(zlib.compress(inner[at : at + 200]) for at in range(0, len(inner), 200))
    return b"\x01\r\r\n813 \r\r\n" + heading + streams + b"\r\r\n\x03"


def cinrad(cuts=2, planned=2, has_end=True, gate_sizes=(250, 250), prfs=(1000, 750, 3, 37.5), scan_type=0, blanked=()):
    """`gate_sizes` are those of reflectivity and velocity; `prfs` both PRFs, their mode and the Nyquist velocity."""
    start_s = int(START.timestamp())
    content = placed(
        416,
        (0, "<4shhi", b"RSTM", 2, 0, 1),
        (32, "<8s32sffiifff", b"Z9999", b"Town", 23.25, 113.5, 180, 150, 5995.85, 0.9, 1.1),
        (320, "<5i", 3, scan_type, 800, start_s, planned),
    )
    for number in range(1, planned + 1):
        content += placed(
            256, (8, "<ffiff", *prfs[:3], 70, number), (40, "<fii8xiii8xf", 18, *gate_sizes, 1000, 48, 36, prfs[3])
        )
    moments = [
        (2, 2, 66, np.array([0, 106, 126, 146, 5, 255], "u1")),
        (14, 1, 0, np.arange(6, dtype="u1")),
        (3, 100, 32768, np.array([0, 1, 2, 4, 31518, 33493], "<u2")),
    ]
    data = b"".join(
        struct.pack("<3ihhi12x", *head, codes.itemsize, 0, codes.nbytes) + codes.tobytes() for *head, codes in moments
    )
    for number, ray in np.ndindex(cuts, RAYS):
        state = 1 if 0 < ray < RAYS - 1 else 0 if ray == 0 else 4 if has_end and number == cuts - 1 else 2
        angles = (70, ray) if scan_type == 2 else (AZIMUTHS[ray], number + 1)
        time = divmod(1_000_000 * (start_s + 30 * number) + 500_000 * ray, 1_000_000)
        content += (
            struct.pack("<5i2f4i20x", state, ray in blanked, 0, ray + 1, number + 1, *angles, *time, len(data), 3)
            + data
        )
    return content
