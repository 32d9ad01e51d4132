"""A log repeats few spellings many times, so each is parsed once."""

from collections.abc import Sequence

import numpy as np

from windshear_cli.core.arrays import Ints


def distinct(texts: Sequence[str]) -> tuple[list[str], Ints]:
    """The different texts in the order of their first use, and the index of each of `texts` among them."""
    places = {text: place for place, text in enumerate(dict.fromkeys(texts))}
    return list(places), np.fromiter(map(places.__getitem__, texts), np.intp, len(texts))
