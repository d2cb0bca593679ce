"""Files of `torch.save`, written here as PyTorch writes them, and damaged at random."""

import io
import pickle
import signal
import sys
import tracemalloc
import zipfile
from collections import OrderedDict
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest
from helpers import gaussian

import hybrid_precoding as hp
from hybrid_precoding.cli import main

pytestmark = pytest.mark.usefixtures("here")
BASE = gaussian(np.random.default_rng(0), 5, 3, 8).astype("c8")
AXES = "subcarrier user antenna"


@pytest.fixture(autouse=True)
def torch(monkeypatch):
    """Stand-ins under PyTorch's names, so that Python's own pickler can refer to them."""
    for module, names in (
        ("torch", ["ComplexFloatStorage"]),
        ("torch._utils", ["_rebuild_tensor_v2"]),
    ):
        monkeypatch.setitem(sys.modules, module, stand_in := ModuleType(module))
        for name in names:
            setattr(stand_in, name, type(name, (), {"__module__": module}))


class Tensor:
    """A view of BASE."""

    def __init__(self, view, **marks):
        offset = (view.ctypes.data - BASE.ctypes.data) // 8
        self.arguments = [
            BASE,
            offset,
            view.shape,
            tuple(s // 8 for s in view.strides),
            False,
            OrderedDict(),
        ]
        self.arguments += [marks] * bool(marks)

    def __reduce__(self):
        return sys.modules["torch._utils"]._rebuild_tensor_v2, tuple(self.arguments)


class Trap:
    def __reduce__(self):
        return open, ("sprung", "w")


def dumped(contents, protocol=2):
    pickler = pickle.Pickler(file := io.BytesIO(), protocol)
    storage = "storage", sys.modules["torch"].ComplexFloatStorage, "0", "cuda:0", BASE.size
    pickler.persistent_id = lambda value: storage if value is BASE else None
    pickler.dump(contents)
    return file.getvalue()


def save(data, form="zip"):
    if form == "legacy":
        head = b"".join(pickle.dumps(part, 2) for part in (0x1950A86A20F9469CFC6C, 1001, {}))
        tail = pickle.dumps(["0"], 2) + BASE.size.to_bytes(8, "little") + BASE.tobytes()
        Path("f.pt").write_bytes(head + data + tail)
        return
    with zipfile.ZipFile("f.pt", "w", zipfile.ZIP_DEFLATED * (form == "deflated")) as archive:
        archive.writestr("f/data.pkl", data)
        archive.writestr("f/data/0", BASE.tobytes())


def everything():
    views = OrderedDict(
        turned=Tensor(BASE.transpose(1, 0, 2)[:, 1::2]), lazy=Tensor(BASE, conj=True)
    )
    return {"set": views, "list": [Tensor(part) for part in BASE], "trap": Trap(), 7: 1.5, "s": {2}}


@pytest.mark.parametrize(
    ("form", "protocol"), [("zip", 2), ("zip", 5), ("deflated", 4), ("legacy", 2)]
)
def test_views_dicts_and_lists_are_read_and_nothing_is_run(form, protocol, capsys):
    save(dumped(everything(), protocol), form)
    wanted = {
        "set.turned": BASE.transpose(1, 0, 2)[:, 1::2],
        "set.lazy": BASE.conj(),
        "list.*": BASE,
    }
    for name, expected in wanted.items():
        np.testing.assert_array_equal(hp.load_channels("f.pt", AXES, variable=name)[0], expected)
    with pytest.raises(hp.InputError, match=r"'trap' holds a pickled .*open"):
        hp.load_channels("f.pt", AXES, variable="trap")
    main(["inspect", "f.pt"])
    assert "open, which is no plain tensor" in capsys.readouterr().out
    assert not Path("sprung").exists()


def test_a_view_beyond_its_storage_and_a_huge_repetition_are_refused():
    for place, value, cause in (1, 1, "beyond its data"), (2, (10**6, 10**6, 8), "repeated"):
        tensor = Tensor(np.broadcast_to(BASE[0, 0], (2, 2, 8)) if place == 2 else BASE)
        tensor.arguments[place] = value
        save(dumped(tensor))
        with pytest.raises(hp.InputError, match=cause):
            hp.load_channels("f.pt", AXES)


@pytest.mark.skipif(not hasattr(signal, "alarm"), reason="the cap on time needs alarms")
@pytest.mark.parametrize("form", ["zip", "legacy"])
def test_damage_gives_numbers_or_an_error_in_little_memory_and_time(form):
    rng, whole, loaded = np.random.default_rng(1), dumped(everything()), 0
    tracemalloc.start()
    before = signal.signal(signal.SIGALRM, lambda *_: pytest.exit("the reader hangs"))
    try:
        for trial in range(600):
            data = bytearray(whole)
            for at in rng.integers(len(data), size=rng.integers(1, 4)):
                piece = rng.bytes(1), b"\xff\xff\xff\x7f", b"", whole[at // 2 :][:9]
                data[at : at + 1] = piece[rng.integers(4)]
            save(bytes(data), form)
            if trial % 4 == 0:  # the container too
                data = bytearray(Path("f.pt").read_bytes())
                data[-rng.integers(1, 150)] = rng.integers(256)
                Path("f.pt").write_bytes(data)
            signal.alarm(60)
            try:
                loaded += hp.load_channels("f.pt", AXES, variable="set.lazy").ndim == 4
            except hp.InputError as error:
                assert "f.pt" in str(error)
        assert tracemalloc.get_traced_memory()[1] < 2**27
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, before)
        tracemalloc.stop()
    assert 0 < loaded < 600


def test_a_list_that_holds_itself_many_times_is_refused():
    nested = [Tensor(BASE)]
    for _ in range(28):
        nested = [nested, nested]
    save(dumped(nested))
    with pytest.raises(hp.InputError, match="more than 200,000 values"):
        hp.load_channels("f.pt", AXES)


@pytest.mark.parametrize("protocol", range(6))
@pytest.mark.parametrize("contents", [BASE, {"H": BASE}, [BASE]], ids=["array", "dict", "list"])
def test_other_pickles_are_named_as_such(contents, protocol):
    Path("f.pkl").write_bytes(pickle.dumps(contents, protocol))
    with pytest.raises(hp.InputError, match=r"it is a pickle.*numpy\.save"):
        hp.load_channels("f.pkl", AXES)
    np.save("f.npy", {"H": BASE})
    with pytest.raises(hp.InputError, match=r"savez\(file, \*\*the_dict"):
        hp.load_channels("f.npy", AXES)
