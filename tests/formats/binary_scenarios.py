"""The test signal in each binary format and layout. Each writes to the path that it is given."""

import h5py
import numpy as np
import soundfile
from nptdms import ChannelObject, RootObject, TdmsWriter
from scipy.io import savemat

from tests.formats.container_scenarios import CONTAINER_SCENARIOS
from tests.formats.scenario import FS, OTHER, PULSES, RPM, T, X, collector

BINARY_SCENARIOS = dict(CONTAINER_SCENARIOS)
scenario = collector(BINARY_SCENARIOS)
STANDARD_GRAVITY = 9.80665


def _add_sound(container, subtype):
    def write(path):
        whole_numbers = subtype.startswith("PCM")
        samples = (X * 2**31).astype(np.int32) if whole_numbers else X
        soundfile.write(path, samples, FS, subtype, format=container)

    write.__name__ = f"{container}_{subtype}".lower()
    scenario()(write)


for _subtype in ("PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"):
    _add_sound("WAV", _subtype)
for _container in ("WAVEX", "RF64", "FLAC"):
    _add_sound(_container, "PCM_24")


@scenario(channel=7)
def wav_with_many_channels(path):
    soundfile.write(path, np.column_stack([OTHER] * 6 + [X, OTHER]), FS, "FLOAT", format="WAVEX")


@scenario()
def wav_with_a_tachometer(path):
    soundfile.write(path, np.column_stack([PULSES, X]), FS, "FLOAT", format="WAV")


@scenario(warning="states fewer samples")
def wav_of_a_logger_that_died(path):
    soundfile.write(path, X, FS, "FLOAT", format="WAV")
    data = bytearray(path.read_bytes())
    at = data.index(b"data") + 4
    data[at : at + 4] = (4000).to_bytes(4, "little")
    path.write_bytes(data)


def save_mat(path, variables, **options):
    savemat(path, variables, appendmat=False, **options)


@scenario()
def mat4(path):
    save_mat(path, {"signal": X, "Fs": float(FS), "title": "pump"}, format="4")


@scenario(states_rate=False, rpm=RPM)
def mat5_with_a_speed_in_sixteen_bits(path):
    save_mat(path, {"X007_DE_time": X[:, None], "X007RPM": np.uint16(RPM)})


@scenario(rpm=RPM)
def mat5_whose_rate_is_the_shafts(path):
    bearing = {"gs": X, "sr": np.uint16(FS), "rate": RPM / 60, "load": "25"}
    save_mat(path, {"bearing": bearing, "BPFO": 107.4}, do_compression=True)


@scenario(states_rate=False)
def mat5_whose_fs_is_the_shafts(path):
    save_mat(path, {"data": X, "fs": RPM / 60})


def named_structs(**arrays):
    return np.array(list(arrays.items()), dtype=[("Name", object), ("Data", object)])


@scenario()
def mat5_struct_array_with_time_axes(path):
    times = np.array([("", T[::4] * 2), ("", T)], dtype=[("Name", object), ("Data", object)])
    sensors = named_structs(force=OTHER[::4], phase_current_1=OTHER, vibration_1=X)
    save_mat(path, {"run_1": {"X": times, "Y": sensors}})


@scenario(unit="g")
def mat5_from_simcenter(path):
    change = {"offset": 0.0, "factor": 1 / STANDARD_GRAVITY}
    quantity = {"label": "g", "unit_transformation": change}
    signal = {
        "x_values": {"start_value": 0.0, "increment": 1 / FS, "quantity": {"label": "s"}},
        "y_values": {"values": X * STANDARD_GRAVITY, "quantity": quantity},
    }
    save_mat(path, {"Signal": signal})


def save_mat73(path, fill):
    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def put73(group, name, value):
    text = isinstance(value, str)
    data = np.array([[ord(letter)] for letter in value], "u2") if text else np.atleast_2d(value)
    dataset = group.create_dataset(name, data=data)
    dataset.attrs["MATLAB_class"] = np.bytes_("char" if text else "double")
    return dataset


@scenario(unit="m/s^2")
def mat73(path):
    def fill(file):
        put73(file.create_group("#refs#"), "a", OTHER)
        for name, value in {"signal": X, "fs": FS, "unit": "m/s²", "note": "n" * 99}.items():
            put73(file.require_group("run"), name, value)

    save_mat73(path, fill)


@scenario(channel="drive end")
def mat73_struct_array(path):
    def fill(file):
        fields = {"Name": ["fan end", "drive end"], "Data": [OTHER, X], "SampleRate": [500, FS]}
        for name, values in fields.items():
            items = [put73(file, f"#refs#/{name}{n}", value) for n, value in enumerate(values)]
            references = [[item.ref] for item in items]
            file.create_dataset(f"Y/{name}", data=references, dtype=h5py.ref_dtype)

    save_mat73(path, fill)


def save_hdf5(path, datasets, attributes=None):
    with h5py.File(path, "w") as file:
        file.update(datasets)
        for owner, values in (attributes or {}).items():
            file[owner].attrs.update(values)


@scenario(unit="g", rpm=RPM)
def hdf5_written_by_pogs(path):
    save_hdf5(path, {"signal": X}, {"/": {"fs": FS, "unit": "g", "rpm": RPM, "note": "simulated"}})


@scenario(channel=2)
def hdf5_samples_by_channels(path):
    save_hdf5(path, {"data": np.column_stack([OTHER, X])}, {"data": {"sample_freq": FS}})


@scenario(unit="g")
def hdf5_channels_by_samples_with_names(path):
    labels = {"channel_names": ["coil", "housing"], "units": ["A", "g"]}
    attributes = {"run/data": labels, "run": {"samplingRate": f"{FS} Hz"}}
    save_hdf5(path, {"run/data": np.vstack([OTHER, X])}, attributes)


@scenario()
def hdf5_rate_as_a_scalar_with_a_unit(path):
    save_hdf5(path, {"raw/acc": X, "setup/fs": FS / 1000}, {"setup/fs": {"units": "kHz"}})


@scenario()
def hdf5_time_dataset(path):
    save_hdf5(path, {"time": 1e3 * T, "value": X}, {"time": {"units": "ms"}})


@scenario()
def hdf5_whose_fs_is_the_full_scale(path):
    attributes = {"acc": {"FS": 16, "ODR": 13000, "Measured ODR": FS}, "gyro": {"ODR": 104}}
    save_hdf5(path, {"acc/data": X, "gyro/data": OTHER}, attributes)


@scenario()
def hdf5_compressed_records(path):
    with h5py.File(path, "w") as file:
        records = np.rec.fromarrays([T, X], names="time,accel")
        file.create_dataset("log", data=records, chunks=(100,), compression="gzip")


@scenario(unit="g")
def tdms_in_segments_with_an_empty_channel(path):
    properties = {"wf_increment": 1 / FS, "unit_string": "g"}
    with TdmsWriter(path) as writer:
        writer.write_segment([ChannelObject("rig", "spare", np.empty(0))])
        for part in np.split(X, 8):
            writer.write_segment([ChannelObject("rig", "bearing", part, properties)])


@scenario()
def tdms_with_a_time_channel(path):
    moments = np.datetime64("2024-03-01") + (T * 1e6).round().astype("timedelta64[us]")
    with TdmsWriter(path) as writer:
        writer.write_segment([ChannelObject("a", "Time", moments), ChannelObject("a", "x", X)])


@scenario(warning="unfinished")
def tdms_with_an_unfinished_segment(path):
    with TdmsWriter(path) as writer:
        root = RootObject({"Sample Rate": FS})
        writer.write_segment([root, ChannelObject("rig", "bearing", X[:100])])
        writer.write_segment([ChannelObject("rig", "bearing", np.append(X[100:], OTHER))])
    path.write_bytes(path.read_bytes()[: -OTHER.nbytes + 3])


def uff_function(name, values, *, kind=1, binary=False, step=1 / FS):
    body = values.astype("<f4").tobytes()
    if not binary:
        rows = (values[at : at + 4] for at in range(0, len(values), 4))
        body = "".join("".join(f"{v:20.12E}" for v in row) + "\n" for row in rows).encode()
    axis = "{:10}    0    0    0 {:20} {:20}".format
    lines = [
        "    -1",
        f"    58b     1     2          11{len(body):12}" if binary else "    58",
        *(name, "NONE", "14-Mar-24 09:30:00", "NONE", "NONE"),
        f"{kind:5}         0    0         0 NONE               0   0 NONE               0   0",
        f"{2 if binary else 4:10}{len(values):10}         1{0:13.5E}{step:13.5E}{0:13.5E}",
        *(axis(17, "Time", "s"), axis(12, "Acceleration", "g"), *[axis(0, "NONE", "NONE")] * 2),
    ]
    return "\n".join([*lines, ""]).encode() + body + b"    -1\n"


@scenario(unit="g")
def uff58_after_a_spectrum(path):
    path.write_bytes(uff_function("Spectrum", abs(OTHER[:400]), kind=2) + uff_function("DE", X))


@scenario(unit="g")
def uff58_binary(path):
    path.write_bytes(uff_function("DE", X, binary=True))


@scenario(states_rate=False)
def npy_vector(path):
    with path.open("wb") as file:
        np.save(file, X.astype(">f4"))


@scenario()
def npy_columns_in_fortran_order(path):
    with path.open("wb") as file:
        np.save(file, np.vstack([T, X]).T)


@scenario(unit="g")
def npz(path):
    with path.open("wb") as file:
        np.savez_compressed(file, signal=X, sr=FS, unit="g", gains=[1.0, 2.0, 3.0])
