"""Tensors that `torch.save` wrote, alone or in dicts and lists, read without PyTorch."""

import zipfile
from collections.abc import Callable, Iterator
from functools import cache, partial
from io import BytesIO
from itertools import islice
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.files.formats.numpy_files import data_start
from hybrid_precoding.files.formats.pickles import Name, Node, Persistent, parse
from hybrid_precoding.files.formats.variable import Index, Variable, unreadable

LEGACY = b"\x8a\nl\xfc\x9cF\xf9 j\xa8P\x19"  # the number with which PyTorch before 1.6 begins
MAX_PICKLE, MAX_VARIABLES, MAX_DEPTH = 2**26, 200_000, 30
MAX_GROWTH = 1100  # by deflating, or by a view that repeats its entries
TYPES = {"Double": "f8", "Float": "f4", "Half": "f2", "BFloat16": "u2", "Bool": "?"}
TYPES |= {"ComplexDouble": "c16", "ComplexFloat": "c8", "Byte": "u1", "Char": "i1"}
TYPES |= {"Short": "i2", "Int": "i4", "Long": "i8"}
MAPPINGS = ("dict", "collections.OrderedDict", "collections.defaultdict")
Storage = Callable[[str], np.ndarray]  # gives the bytes of the storage with a key


def zip_variables(path: Path) -> list[Variable]:
    with zipfile.ZipFile(path) as archive:
        members = {member.filename.partition("/")[2]: member for member in archive.infolist()}
        order = members.get("byteorder") and archive.open(members["byteorder"]).read(3)
        if members["data.pkl"].file_size > MAX_PICKLE:
            raise InputError("it holds too much besides tensors; save the channels alone.")
        root = parse(BytesIO(archive.open(members["data.pkl"]).read(MAX_PICKLE)))

    @cache
    def inflated(member: zipfile.ZipInfo) -> np.ndarray:
        if member.file_size > MAX_GROWTH * path.stat().st_size:
            raise ValueError("a tensor is larger than the file can hold")
        with zipfile.ZipFile(path) as archive:
            return np.frombuffer(archive.read(member), np.uint8)

    def storage(key: str) -> np.ndarray:
        if (member := members[f"data/{key}"]).compress_type != zipfile.ZIP_STORED:
            return inflated(member)
        return _mapped(path, data_start(path, member), member.file_size)

    return _variables(path, root, storage, ">" if order == b"big" else "<")


def legacy_variables(path: Path) -> list[Variable]:
    """Five pickles come first. The last lists the storages, which follow with their lengths."""
    with path.open("rb") as file:
        head = BytesIO(file.read(MAX_PICKLE))
        references: list[Persistent] = []
        *_, root, keys = (parse(head, references) for _ in range(5))
        kinds = {found.key.items[2]: found.key.items[1] for found in references}
        places, position = {}, head.tell()
        for key in keys.items:
            file.seek(position)
            size = (
                int.from_bytes(file.read(8), "little")
                * np.dtype(_code(kinds[key]) or "u1").itemsize
            )
            places[key], position = (position + 8, size), position + 8 + size
    return _variables(path, root, lambda key: _mapped(path, *places[key]), "<")


def _mapped(path: Path, start: int, size: int) -> np.ndarray:
    if start + size > path.stat().st_size:
        raise ValueError("a tensor ends after the file does")
    return np.memmap(path, np.uint8, "r", start, (size,)) if size else np.zeros(0, np.uint8)


def _code(kind: Name) -> str | None:
    return TYPES.get(kind.text.rpartition(".")[2].removesuffix("Storage"))


def _variables(path: Path, root: Any, storage: Storage, order: str) -> list[Variable]:
    is_mapping = isinstance(root, Node) and root.maker in MAPPINGS
    leaves = _leaves("" if is_mapping else path.stem, root, ())
    found = list(islice(leaves, MAX_VARIABLES + 1))
    if len(found) > MAX_VARIABLES:
        raise InputError(
            f"it holds more than {MAX_VARIABLES:,} values; stack them into one tensor."
        )
    tensor = partial(_tensor, storage, order)
    return [tensor(name, node) if _is_tensor(node) else _other(name, node) for name, node in found]


def _leaves(name: str, value: Any, above: tuple[int, ...]) -> Iterator[tuple[str, Any]]:
    """Walk through dicts and lists. A list's entries are named by their place, from 0."""
    for _ in range(3):  # a parameter or a subclass wraps its tensor
        if isinstance(value, Node) and value.maker.startswith("torch._utils._rebuild_parameter"):
            value = value.arguments[0]
        elif isinstance(value, Node) and value.maker == "torch._tensor._rebuild_from_type_v2":
            value = Node(value.arguments[0].text, value.arguments[2].items)
    walkable = isinstance(value, Node) and id(value) not in above and len(above) < MAX_DEPTH
    if walkable and value.maker in MAPPINGS and value.items:
        pairs: Any = zip(value.items[::2], value.items[1::2], strict=True)
    elif walkable and value.maker == "list" and any(isinstance(v, Node) for v in value.items[:99]):
        pairs = enumerate(value.items)
    else:
        yield name, value
        return
    for place, (key, item) in enumerate(pairs):
        short = isinstance(key, str) or (isinstance(key, int) and abs(key) < 2**63)
        word = str(key)[:100] if short else f"entry{place}"
        yield from _leaves(f"{name}.{word}" if name else word, item, (*above, id(value)))


def _is_tensor(value: Any) -> bool:
    return isinstance(value, Node) and value.maker in (
        "torch._utils._rebuild_tensor",
        "torch._utils._rebuild_tensor_v2",
    )


def _other(name: str, value: Any) -> Variable:
    kind = value.maker[:80] if isinstance(value, Node) else type(value).__name__.lower()
    return unreadable(name, f"a pickled {kind}, which is no plain tensor")


def _tensor(storage: Storage, order: str, name: str, node: Node) -> Variable:
    reference, offset, shape, strides = node.arguments[:4]
    shape, strides, (_, kind, key) = tuple(shape.items), strides.items, reference.key.items[:3]
    if len(shape) > 32 or not all(
        type(n) is int and 0 <= n < 2**62 for n in (offset, *shape, *strides)
    ):
        raise ValueError(f"the size of '{name}' is not valid")
    if (code := _code(kind)) in (None, "?") or not isinstance(key, str):
        return unreadable(name, "other data", shape)
    stored = np.dtype(f"{order}{code}")
    last = offset + sum((size - 1) * step for size, step in zip(shape, strides, strict=True))
    if all(shape) and (last + 1) * stored.itemsize > len(storage(key)):
        raise ValueError(f"'{name}' reaches beyond its data")
    if prod(shape) > MAX_GROWTH * (last + 1 - offset) > 0:
        return unreadable(name, "a few numbers that are repeated to this size", shape)
    # A conjugate or a negative can be a view, which is then marked as that.
    marks = getattr(node.arguments[6], "items", []) if len(node.arguments) > 6 else []
    flags = [flag for flag, value in zip(marks[::2], marks[1::2], strict=True) if value is True]

    def read(index: Index) -> np.ndarray:
        steps = [
            step * stored.itemsize * (size > 1) for size, step in zip(shape, strides, strict=True)
        ]
        values = np.ndarray(shape, stored, storage(key), offset * stored.itemsize, steps)[index]
        if code == "u2":  # bfloat16 is the upper half of a float32
            values = (np.array(values, np.uint32) << 16).view(np.float32)
        values = np.conj(values) if "conj" in flags else values
        return -values if "neg" in flags else values

    return Variable(name, shape, "numbers", read, np.dtype("f4") if code == "u2" else stored)
