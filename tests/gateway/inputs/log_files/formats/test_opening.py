"""Instruments' files, each written here by its own library or from its description."""

import gzip
import sys
import tracemalloc
import wave

import h5py
import nptdms
import numpy as np
import pytest
import pyuff
from scipy.io import savemat, wavfile

from millwatch_gateway.inputs.log_files.reader import read_log
from millwatch_gateway.inputs.log_files.recording import read_recording
from millwatch_planner.common import limits
from millwatch_planner.errors import InputError
from millwatch_planner.tabular.archives import without_gzip

RATE = 2560
G = 0.5 * np.sin(np.arange(512) / 5)
M_S2 = 9.80665 * G


def wav_of(width):
    def write(path):
        counts = np.round(G * 2 ** (8 * width - 1)).astype("<i4") + (128 if width == 1 else 0)
        with wave.open(str(path), "wb") as file:
            file.setparams((1, width, RATE, 0, "NONE", ""))
            file.writeframes(counts.astype("<i4").view("u1").reshape(-1, 4)[:, :width].tobytes())

    return write


def mat(path):
    savemat(path, {"rig": {"gs": G, "sr": RATE, "rate": 25}}, do_compression=True)


def mat_73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        text = np.frombuffer("m/s^2".encode("utf-16-le"), "<u2")[:, None]
        for name, value in {"signal": M_S2[None], "Fs": [[float(RATE)]], "unit": text}.items():
            dataset = file.create_dataset(f"run/{name}", data=value)
            dataset.attrs["MATLAB_class"] = np.bytes_("char" if name == "unit" else "double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def lvm(times="One", mark=".", unit="m/s^2", values=M_S2, step=1 / RATE):
    def write(path):
        lines = ["LabVIEW Measurement\t", "Separator\tTab", "Decimal_Separator\t."]
        lines += [f"X_Columns\t{times}", "***End_of_Header***\t"]
        for half in np.split(np.arange(len(values)), 2):
            lines += ["\t", "Channels\t1\t", f"Y_Unit_Label\t{unit}\t", "X_Dimension\tTime\t"]
            lines += [f"Delta_X\t{step:.6E}\t", "***End_of_Header***\t\t", "X_Value\tIn 0\tComment"]
            lines += [
                f"{f'{i * step:.6f}' if times == 'One' else ''}\t{values[i]:.6f}" for i in half
            ]
        path.write_text("\r\n".join(lines).replace(".", mark) + "\r\n")

    return write


def tdms(path):
    facts = {"wf_increment": 1 / RATE, "unit_string": "m/s^2"}
    slow = {"wf_increment": 60.0, "wf_start_time": np.datetime64("2025-03-14T12:00:00", "us")}
    with nptdms.TdmsWriter(path) as file:
        file.write_segment(
            [
                nptdms.ChannelObject("Fast", "Dev1/ai0", M_S2, facts),
                nptdms.ChannelObject(
                    "Slow", "TC", np.array([68.0, 77]), slow | {"unit_string": "F"}
                ),
            ]
        )


def uff(binary, kind=1):
    def write(path):
        function = pyuff.prepare_58(
            binary=binary,
            id1="Drive end",
            func_type=kind,
            rsp_node=1,
            rsp_dir=3,
            ref_node=0,
            ref_dir=0,
            data=M_S2,
            x=np.arange(len(G)) / RATE,
            abscissa_spacing=1,
            abscissa_spec_data_type=17,
            ordinate_spec_data_type=12,
            orddenom_spec_data_type=0,
            ordinate_axis_units_lab="m/s2",
        )
        pyuff.UFF(str(path)).write_sets(function, mode="add")

    return write


FILES = {
    "8.wav": (wav_of(1), {"counts_per_g": 2**7}),
    "16.wav": (wav_of(2), {"counts_per_g": 2**15}),
    "24.wav": (wav_of(3), {"counts_per_g": 2**23}),
    "float.wav": (lambda path: wavfile.write(path, RATE, G.astype("f4")), {"unit": "g"}),
    "5.mat": (mat, {}),
    "4.mat": (lambda path: savemat(path, {"DE_time": G, "fs": RATE}, format="4"), {"unit": "g"}),
    "7.3.mat": (mat_73, {}),
    "times.lvm": (lvm(), {}),
    "no times, commas.lvm": (lvm("No", ","), {"columns": 2}),
    "volts.lvm": (lvm(unit="Volts", values=G / 10), {"sensitivity": 100}),
    "a.tdms": (tdms, {"sheet": "fast"}),
    "text.uff": (uff(0), {}),
    "binary.unv": (uff(1), {}),
}


@pytest.fixture
def written(tmp_path):
    def write(name, writer=None):
        (writer or FILES[name][0])(tmp_path / name)
        return tmp_path / name

    return write


@pytest.mark.parametrize("name", FILES)
def test_each_kind_gives_the_same_samples_and_rate_packed_or_not(written, saved, name):
    path = written(name)
    for each in (path, saved(gzip.compress(path.read_bytes()), f"{name}.gz")):
        recording = read_recording(each, **FILES[name][1])
        assert recording.rate_hz == pytest.approx(RATE, rel=1e-5)
        assert recording.samples_g[:, 0] == pytest.approx(G, abs=0.004 if "8" in name else 1e-4)


@pytest.mark.parametrize("name", ["16.wav", "5.mat", "7.3.mat", "times.lvm", "a.tdms", "text.uff"])
def test_a_file_that_is_cut_short_gives_a_message(written, saved, name):
    with pytest.raises(InputError, match=name):
        read_recording(saved(written(name).read_bytes()[:30], name), **FILES[name][1])


@pytest.mark.parametrize("name", ["16.wav", "float.wav", "4.mat"])
def test_a_file_with_no_unit_is_refused_without_one(written, name):
    with pytest.raises(InputError, match="cannot be told"):
        read_recording(written(name))


def test_a_labview_file_may_have_been_saved_again_by_an_editor(written, saved):
    text = written("times.lvm").read_text().replace("\n", " \n")
    recording = read_recording(saved(text.encode("utf-16"), "again.lvm"))
    assert recording.samples_g[:, 0] == pytest.approx(G, abs=1e-4)


def test_a_spectrum_is_no_recording(written):
    with pytest.raises(InputError, match=r'no series of numbers in time. It has "Drive end"'):
        read_recording(written("spectrum.uff", uff(0, kind=4)))


def test_channels_are_chosen_by_name_and_the_others_are_named(written):
    path = written("two.mat", lambda path: savemat(path, {"DE": G, "FE": 2 * G, "tacho": G[:9]}))
    with pytest.raises(InputError, match=r'1 "DE", 2 "FE". Choose one with --columns'):
        read_recording(path, unit="g")
    recording = read_recording(path, columns="FE", unit="g")
    assert recording.samples_g[:, 0] == pytest.approx(2 * G)
    assert '"tacho"' in recording.notes[0]
    assert '"DE"' in recording.notes[1]


def test_a_log_may_be_an_instruments_file(written):
    log = read_log(written("a.tdms"), temperature="TC")
    assert [(r.time, r.temperature_c) for r in log] == [(1741953600, 20), (1741953660, 25)]
    log = read_log(written("oven.lvm", lvm(unit="Deg F", values=[68, 77], step=60)))
    assert [(r.time, r.temperature_c) for r in log] == [(0, 20), (60, 25)]


@pytest.mark.parametrize(
    ("name", "module"), [("7.3.mat", "h5py"), ("a.tdms", "nptdms"), ("text.uff", "pyuff")]
)
def test_a_missing_library_says_what_to_install(written, monkeypatch, name, module):
    path = written(name)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=r"pip install 'millwatch\[instruments\]'"):
        read_recording(path)


def test_a_file_that_unpacks_beyond_the_limit_is_refused_before_it_is_held():
    packed = gzip.compress(bytes(1_000_000)) * 30
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="bytes when unpacked"):
            without_gzip("a.csv.gz", packed, 20_000_000)
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


def test_a_matlab_file_has_the_same_limit(written, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 4000)
    for name in ("5.mat", "7.3.mat"):
        with pytest.raises(InputError, match="bytes when unpacked"):
            read_recording(written(name))


def test_a_packed_file_that_is_cut_short_is_refused(saved):
    with pytest.raises(InputError, match="cut short"):
        read_log(saved(gzip.compress(b"t,temp\n0,20\n")[:-6], "a.csv.gz"))


def test_labview_segments_are_not_joined_in_silence(written, saved):
    notes = read_recording(written("bare.lvm", lvm(times="No"))).notes
    assert any("2 segments" in note for note in notes)
    mixed = written("times.lvm").read_text().replace("m/s^2", "g", 1)
    with pytest.raises(InputError, match="different units"):
        read_recording(saved(mixed, "mixed.lvm"))
