"""Sort the pieces of real-time feeds, which cannot be read alone, into volumes."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from pathlib import Path

from windshear_cli.io.read.stored import Piece

MAX_HEADER_LEAD_S = (
    60.0  # between a volume's header and its first ray, either way; no volume is shorter than twice this
)
MAX_PIECE_PAUSE_S = 180.0  # between pieces of one volume, allowing for a few lost sweeps


def group_pieces(pieces: Mapping[Path, tuple[str, Piece]]) -> list[list[Path]]:
    """From each piece's radar and place, those of each volume in order. A header without rays is in none."""
    by_radar = defaultdict(list)
    for path in sorted(pieces, key=lambda path: (pieces[path][1].start_s, path)):
        by_radar[pieces[path][0]].append(path)
    return [volume for paths in by_radar.values() for volume in _volumes({path: pieces[path][1] for path in paths})]


def group_numbered(pieces: Mapping[Path, tuple[Hashable, float]], longest_s: float) -> list[list[Path]]:
    """From each piece's radar and volume number, and its time: those of each volume. Numbers come round again."""
    volumes: list[list[Path]] = []
    newest: dict[Hashable, list[Path]] = {}
    for path in sorted(pieces, key=lambda path: (pieces[path][1], path)):
        key, time_s = pieces[path]
        if key not in newest or time_s - pieces[newest[key][0]][1] > longest_s:
            newest[key] = []
            volumes.append(newest[key])
        newest[key].append(path)
    return volumes


def _volumes(pieces: Mapping[Path, Piece]) -> list[list[Path]]:
    volumes: list[list[Path]] = []
    last = None
    for path, piece in pieces.items():
        if piece.place is None or piece == last:  # a piece sent twice counts once
            continue
        if last and _follows(piece, last):
            volumes[-1].append(path)
        else:
            volumes.append([path])
        last = piece
    headers = [path for path, piece in pieces.items() if piece.place is None]
    for volume in volumes:
        start_s = pieces[volume[0]].start_s
        volume[:0] = [path for path in headers if abs(pieces[path].start_s - start_s) <= MAX_HEADER_LEAD_S]
    return volumes


def _follows(piece: Piece, last: Piece) -> bool:
    is_onward = bool(piece.place and last.place and piece.place[0] >= last.place[0])
    return is_onward and not last.is_last and piece.start_s - last.end_s <= MAX_PIECE_PAUSE_S
