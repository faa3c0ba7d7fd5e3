"""The least that makes a file of each recorder's format. Rows are stored numbers; each writer returns the path."""

import struct
from datetime import datetime, timedelta

import numpy as np

LABELS = ["Fp1", "Fp2", "C3", "C4"]
SFREQ = 100
START = datetime(2020, 3, 14, 9, 26, 53)
STORED = np.random.default_rng(0).integers(-300, 300, (4, 400))
BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")


def saved(path, content):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else bytes(content))
    return path


def frames(rows, kind):
    return np.asarray(rows).T.astype(kind).tobytes()


def put(content, at, field):
    content[at : at + len(field)] = field


def neuroscan(folder, rows=STORED, *, width=2, events=(), claimed=0, block=1, labels=LABELS, encoding="ascii"):
    """A step is 0.5 µV, from a baseline of 10. `events` are a sample, a stimulus and the byte of flags."""
    count = len(rows)
    head = bytearray(900 + 75 * count)
    body = rows.reshape(count, -1, block).transpose(1, 0, 2).astype(f"<i{width}").tobytes()
    for at, field in ((0, b"Version 3.0"), (121, b"Ada"), (225, b"03/14/20"), (235, b"09:26:53")):
        put(head, at, field)
    struct.pack_into("<H4xH", head, 370, count, SFREQ)
    struct.pack_into("<I18xI4xi", head, 864, claimed, len(head) + len(body), block * width if block > 1 else 1)
    for row, label in enumerate(labels):
        fields = (label.encode(encoding), row == 1, row % 2, row // 2, 10, 204.8, 0.5)
        struct.pack_into("<10s4xB4x2f20xh10xf8xf", head, 900 + 75 * row, *fields)
    places = [(code, flags, len(head) + (sample + 1) * count * width) for sample, code, flags in events]
    table = b"".join(struct.pack("<HxBI11x", *place) for place in places)
    return saved(folder / "rec.cnt", head + body + struct.pack("<BII", 2, len(table), 0) + table)


def ant(folder, rows=STORED):
    """By ANT's own library, since its samples are compressed. They are in µV."""
    from antio.libeep import pyeep

    channels = pyeep.create_channel_info()
    for label in [*LABELS[:3], "BIP1"]:
        pyeep.add_channel(channels, label, "CPz", "uV")
    handle = pyeep.write_cnt(str(folder / "rec.cnt"), SFREQ, channels, 1)
    pyeep.add_samples(handle, rows.T.astype(float).ravel().tolist(), len(rows))
    pyeep.close(handle)
    return folder / "rec.cnt"


def ant_header(folder, channels=4, sfreq=SFREQ, samples=400, lead=b""):
    text = f"[Sampling Rate]\n{sfreq}\n[Samples]\n{samples}\n[Channels]\n{channels}\n".encode()
    chunks = b"CNT " + lead + b"eeph" + struct.pack("<I", len(text)) + text
    return saved(folder / "rec.cnt", b"RIFF" + struct.pack("<I", len(chunks)) + chunks)


def egi_raw(folder, rows=STORED, *, version=2, segments=0):
    """A step of whole numbers is 0.5 µV; floats are in µV. The event `stim` lasts from sample 50 to 60."""
    kind, scale = {2: (">i2", (12, 2048)), 4: (">f4", (0, 0)), 6: (">f8", (0, 0))}[version]
    flags = np.isin(np.arange(rows.shape[1]), range(50, 60))
    head = struct.pack(">I6HI5H", version + bool(segments), *START.timetuple()[:6], 0, SFREQ, len(rows), 1, *scale)
    pieces = np.split(np.vstack([rows, flags]), segments or 1, axis=1)
    head += struct.pack(">HB4sH", 1, 4, b"left", segments) if segments else b""
    head += struct.pack(">IH4s", pieces[0].shape[1], 1, b"stim")
    lead = struct.pack(">HI", 1, 0) if segments else b""
    return saved(folder / "rec.raw", head + b"".join(lead + frames(piece, kind) for piece in pieces))


def mff_header(channels, samples, sfreq=SFREQ):
    table = [*range(0, 4 * samples * channels, 4 * samples), *[sfreq << 8 | 32] * channels, 0]
    return struct.pack(f"<{4 + len(table)}I", 1, 16 + 4 * len(table), 4 * channels * samples, channels, *table)


def mff(folder, rows=STORED, *, pause_s=1.5, ticks_per_s=10**6, sensors=None):
    """Two epochs of two blocks each, with a gain of 0.5 and an event 0.25 s into the second epoch."""
    path = folder / "rec.mff"

    def signal(rows):
        blocks = [rows[:, first : first + 100] for first in range(0, 400, 100)]
        repeats = [index > 0 and block.shape[1] == 100 for index, block in enumerate(blocks)]
        heads = [bytes(4) if same else mff_header(*block.shape) for block, same in zip(blocks, repeats, strict=True)]
        return b"".join(head + block.astype("<f4").tobytes() for head, block in zip(heads, blocks, strict=True))

    def xml(name, root, body):
        saved(path / name, f'<?xml version="1.0"?><{root} xmlns="http://www.egi.com/mff">{body}</{root}>')

    def when(time_s):
        return f"{(START + timedelta(seconds=time_s)).isoformat(timespec='microseconds')}-04:00"

    saved(path / "signal1.bin", signal(rows))
    xml("info.xml", "fileInfo", f"<recordTime>{when(0)}</recordTime>")
    gains = "".join(f'<ch n="{row + 1}">0.5</ch>' for row in range(len(rows)))
    xml("info1.xml", "dataInfo", f"<calibration><type>GCAL</type><channels>{gains}</channels></calibration>")
    epochs = (
        f"<epoch><beginTime>{round(begin_s * ticks_per_s)}</beginTime><firstBlock>{first}</firstBlock>"
        f"<endTime>{round((begin_s + 2) * ticks_per_s)}</endTime><lastBlock>{first + 1}</lastBlock></epoch>"
        for begin_s, first in ((0, 1), (2 + pause_s, 3))
    )
    xml("epochs.xml", "epochs", "".join(epochs))
    event = f"<beginTime>{when(2.25 + pause_s)}</beginTime><duration>{ticks_per_s // 2}</duration><code>DIN1</code>"
    xml("Events_DIN.xml", "eventTrack", f"<event>{event}</event>")
    xml("subject.xml", "patient", "<field><name>Patient ID</name><data>Ada & Bob</data></field>")
    if sensors is not None:
        saved(path / "signal2.bin", signal(sensors))
        xml("info2.xml", "dataInfo", "<fileDataType><PNSData/></fileDataType>")
        xml("pnsSet.xml", "PNSSet", "<sensor><name>ECG</name><unit>uV</unit></sensor>")
    return path


def curry(folder, rows=STORED, *, version=8, text=False, order="SAMP", groups=None, lists=None, **fields):
    """In µV. `groups` maps a suffix to its labels. The event 7 is at sample 50."""
    stem = "rec" if version == 7 else "rec.cdt"
    header = {
        "DataFormat": "ASCII" if text else "FLOAT" if version == 7 else 6,
        "DataByteOrder": "ASCII" if text else "INTEL",
        "DataSampOrder": order,
        "NumSamples": rows.shape[1],
        "NumChannels": len(rows),
        "SampleTimeUsec": 1e6 / SFREQ,
        "SampleFreqHz": SFREQ,
        **dict(zip(("StartYear", "StartMonth", "StartDay"), START.timetuple(), strict=False)),
        "StartHour": START.hour,
        "StartMin": START.minute,
        "StartSec": START.second,
        **fields,
    }

    def keys(name, values):
        return f"{name} START\n" + "".join(f"   {key} = {value}\n" for key, value in values.items()) + f"{name} END\n"

    def lines(name, values):
        return f"{name} START_LIST\t# Do not edit!\n" + "".join(f"{line}\n" for line in values) + f"{name} END_LIST\n"

    described, named = keys("DATA_PARAMETERS", header), ""
    for suffix, labels in (groups or {"": LABELS}).items():
        described += keys(f"DEVICE_PARAMETERS{suffix}", {"DataUnit": "uV", "NumChanThisGroup": len(labels)})
        named += lines(f"LABELS{suffix}", labels)
    described += "".join(lines(name, values) for name, values in (lists or {}).items())
    if version == 7:
        saved(folder / "rec.dap", described)
        saved(folder / "rec.rs3", named)
    else:
        saved(folder / f"{stem}.{'dpa' if version == 8 else 'dpo'}", "\ufeff" + described + named)
    saved(folder / f"{stem}.{'ceo' if version == 9 else 'cef'}", lines("NUMBER_LIST", ["50 0 7 -1 50 50 0 0 0 0 0"]))
    table = rows if order == "CHAN" else rows.T
    body = "\n".join("\t".join(map(str, line)) for line in table) if text else table.astype("<f4").tobytes()
    return saved(folder / ("rec.dat" if version == 7 else stem), body)


NEDF_STEP_UV = 2.4e6 / 6 / 8388607


def nedf(folder, rows=STORED, *, currents=False, channels=4, sfreq=SFREQ, root="step"):
    """The trigger 3 is at sample 50."""
    montage = "".join(f"<Channel{n + 1}>{label}</Channel{n + 1}>" for n, label in enumerate(LABELS))
    header = (
        f"<{root}><NEDFversion>1.4</NEDFversion><EEGSettings><TotalNumberOfChannels>{channels}</TotalNumberOfChannels>"
        f"<NumberOfRecordsOfEEG>{rows.shape[1]}</NumberOfRecordsOfEEG><EEGSamplingRate>{sfreq}</EEGSamplingRate>"
        f"<EEGMontage>{montage}</EEGMontage></EEGSettings>{'<STIMSettings></STIMSettings>' * currents}"
        f"<NumberOfChannelsOfAccelerometer>3</NumberOfChannelsOfAccelerometer></{root}>"
    )
    body = b""
    for sample, values in enumerate(rows.T.tolist()):
        body += b"motion" * (sample % 5 == 0) + b"".join(value.to_bytes(3, signed=True) for value in values)
        body += b"\1" * 6 * len(values) * currents + (3 * (sample == 50)).to_bytes(4)
    return saved(folder / "rec.nedf", header.encode().ljust(10240, b"\0") + body)


NIHON_STEP_UV = 3200 / 32768


def nihon_kohden(folder, rows=STORED, *, starts_s=(0,), codes=(0, 1, 4, 5), text=b"eyes closed", tenths=0, wide=False):
    """A block for each start. The event is 2.25 s into the samples. `wide` is the layout of the EEG-1200."""
    signature = b"EEG-1200A V01.00" if wide else b"EEG-1100C V01.00"
    content = bytearray(0x17FE)
    put(content, 0, signature)
    put(content, 0x81, signature + struct.pack("<BI", 1, 0x400))
    content[0x411] = len(starts_s)
    for number, block in enumerate(np.split(rows, len(starts_s), axis=1)):
        struct.pack_into("<I", content, 0x412 + 20 * number, len(content))
        start = bytes.fromhex(f"{START + timedelta(seconds=starts_s[number]):%y%m%d%H%M%S}")
        length = tenths or block.shape[1] * 10 // SFREQ
        content += struct.pack("<B19x6sHI6xB", 1, start, 0xC000 | SFREQ, length, 1 if wide else len(codes))
        if wide:
            at = len(content) + 10
            struct.pack_into("<I", content, 0x3EE, at)
            content += struct.pack("<10x18xI20xI68xH2x", at + 22, at + 46, len(codes))
        content += b"".join(struct.pack("<H8x", code) for code in codes)
        content += frames(np.vstack([block + 32768, 0 * block[0]]), "<u2")
    log = bytearray(0x600)
    put(log, 0, signature)
    log[0x91] = 1
    for number, at, entry in ((0, 0x400, text.ljust(20, b"\0") + b"000002"), (22, 0x500, bytes(20) + b"0000250000")):
        struct.pack_into("<I", log, 0x92 + 20 * number, at)
        put(log, at, b"\x08" + signature + b"\0\1\x2d" + entry)
    saved(folder / "rec.LOG", log)
    return saved(folder / "rec.EEG", content)


def nicolet(folder, rows=STORED, *, labels=LABELS, encoding="ascii", **fields):
    """A step is 0.5 µV."""
    header = {
        "start_ts": f"{START}.000",
        "num_samples": rows.shape[1],
        "sample_freq": SFREQ,
        "conversion_factor": 0.5,
        "num_channels": len(rows),
        "elec_names": f"[{','.join(labels)}]",
        "pat_id": 7,
        **fields,
    }
    saved(folder / "rec.head", "".join(f"{key}={value}\n" for key, value in header.items()).encode(encoding))
    return saved(folder / "rec.data", frames(rows, "<i2"))


def persyst(folder, rows=STORED, *, wide=False, times=("0=100",), text="spike, left", encoding="utf-8", **fields):
    """A step is 0.5 µV. The comment is 2.25 s into the samples."""
    info = {"File": r"D:\EEG\rec.dat", "FileType": "Interleaved", "SamplingRate": SFREQ, "Calibration": 0.5}
    info |= {"WaveformCount": len(rows), "DataType": 7 * wide, **fields}
    lines = ["[FileInfo]", *(f"{key}={value}" for key, value in info.items())]
    lines += ["[Patient]", "First=Ada", "Sex=f", "Hand=r", "BirthDate=-", "TestDate=2020.03.14", "TestTime=09:26:53"]
    lines += ["[ChannelMap]", *(f"{label}-Ref={row + 1}" for row, label in enumerate(LABELS))]
    lines += ["[SampleTimes]", *times, "[Comments]", f"2.250,0.500,0,65536,{text}"]
    saved(folder / "rec.dat", frames(rows, "<i4" if wide else "<i2"))
    return saved(folder / "rec.lay", "\r\n".join(lines).encode(encoding))


def bci2000(folder, rows=STORED, *, kind="int16", gain="0.5", rate="100Hz", names="4 Fp1 Fp2 C3 C4", channels=4):
    """The offset is 10. StimulusCode, of nine bits across two bytes, is 300 from sample 50 to 60."""
    lines = [
        "[ State Vector Definition ] ",
        *("Running 1 0 0 0", "StimulusCode 9 0 0 3", "CursorPosX 16 0 2 0"),
        "[ Parameter Definition ] ",
        f"Source:Signal%20Properties float SamplingRate= {rate} 256 1 % // in Hz",
        f"Source floatlist SourceChGain= 4 {f'{gain} ' * 4}1 % % // to microvolts",
        "Source floatlist SourceChOffset= { a b c d } 10 10 10 10 0 % %",
        f"Source list ChannelNames= {names} % % %",
        "Storage string SubjectName= Ada%20L Name % %",
        "Storage string StorageTime= 2020-03-14T09:26:53 % % %",
    ]
    rest = "\r\n".join(["", *lines, "", ""])
    first = f"BCI2000V= 1.1 HeaderLen= {{:6}} SourceCh= {channels} StatevectorLen= 4 DataFormat= {kind}"
    header = first.format(len(first.format(0) + rest)) + rest
    body = np.zeros(rows.shape[1], [("values", kind, len(rows)), ("bits", "<u2"), ("cursor", "<u2")])
    body["values"], body["bits"], body["cursor"] = rows.T, 1, np.arange(len(body))
    body["bits"][50:60] |= 300 << 3
    return saved(folder / "rec.dat", header.encode() + body.tobytes())


def xdf_chunk(tag, content, number=None):
    body = struct.pack("<H", tag) + (b"" if number is None else struct.pack("<I", number)) + content
    return struct.pack("<BI", 4, len(body)) + body


def xdf_header(
    number, name="amp", kind="EEG", channels=4, sfreq=SFREQ, form="float32", labels=LABELS, unit="microvolts"
):
    entries = "".join(f"<channel><label>{label}</label><unit>{unit}</unit></channel>" for label in labels)
    text = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{channels}</channel_count>"
        f"<nominal_srate>{sfreq}</nominal_srate><channel_format>{form}</channel_format>"
        f"<desc><channels>{entries}</channels></desc></info>"
    )
    return xdf_chunk(2, text.encode(), number)


def xdf_signal(number=1, rows=STORED, stamps_s=None, offsets=(), **header):
    """In chunks of 100 samples, each with a boundary. `offsets` are pairs of a time and the clock's offset then."""
    stamps_s = 1000 + np.arange(rows.shape[1]) / SFREQ if stamps_s is None else stamps_s
    body = np.zeros(rows.shape[1], [("flag", "u1"), ("stamp", "<f8"), ("values", "<f4", (len(rows),))])
    body["flag"], body["stamp"], body["values"] = 8, stamps_s, rows.T
    content = xdf_header(number, channels=len(rows), **header)
    for piece in np.split(body, range(100, len(body), 100)):
        content += xdf_chunk(3, struct.pack("<BI", 4, len(piece)) + piece.tobytes(), number) + xdf_chunk(5, BOUNDARY)
    return content + b"".join(xdf_chunk(4, struct.pack("<2d", *pair), number) for pair in offsets)


def xdf_markers(number, events, offsets=()):
    """`events` are pairs of a time and its text in bytes."""
    body = b"".join(struct.pack("<BdBB", 8, time_s, 1, len(text)) + text for time_s, text in events)
    content = xdf_header(number, "cues", "Markers", 1, 0, "string", ())
    content += xdf_chunk(3, struct.pack("<BI", 4, len(events)) + body, number)
    return content + b"".join(xdf_chunk(4, struct.pack("<2d", *pair), number) for pair in offsets)


def xdf(folder, *streams):
    header = xdf_chunk(1, b"<info><version>1.0</version><datetime>2020-03-14T09:26:53+0100</datetime></info>")
    return saved(folder / "rec.xdf", b"XDF:" + header + b"".join(streams or [xdf_signal()]))


def mat(folder, **variables):
    from scipy.io import savemat

    savemat(folder / "rec.mat", variables or {"eeg": STORED, "fs": SFREQ})
    return folder / "rec.mat"


def npy(folder, values=STORED):
    np.save(folder / "rec.npy", values)
    return folder / "rec.npy"
