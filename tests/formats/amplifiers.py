"""The makers' formats, written straight from their layouts with no code of the product's. Samples are NumPy arrays."""

import io
import struct
import tarfile
import zlib
from itertools import zip_longest

import numpy as np


def stored(values, order="<"):
    return values.astype(values.dtype.newbyteorder(order)).tobytes()


def placed(size, order, *fields):
    """`size` bytes, with each (offset, layout, values...) in its place."""
    data = bytearray(size)
    for offset, layout, *values in fields:
        struct.pack_into(order + layout, data, offset, *values)
    return bytes(data)


def brainvision(folder, rows, *, vectorized=False, markers=(), binary="", common="", encoding="utf-8", name="a"):
    """Gives the header's path. `markers` are the lines' values. The rate is 500 Hz."""
    kind = {"int16": "INT_16", "uint16": "UINT_16", "int32": "INT_32", "float32": "IEEE_FLOAT_32"}[rows.dtype.name]
    channels = "".join(f"Ch{number + 1}=E\\1{number},,0.5,µV\n" for number in range(len(rows)))
    (folder / f"{name}.eeg").write_bytes((rows if vectorized else rows.T).tobytes())
    (folder / f"{name}.vmrk").write_bytes(
        b"Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
        + "".join(f"Mk{number}={marker}\n" for number, marker in enumerate(markers, 1)).encode(encoding)
    )
    (folder / f"{name}.vhdr").write_bytes(
        "Brain Vision Data Exchange Header File Version 1.0\n; A comment=1\n[Common Infos]\n"
        f"DataFile={name}.eeg\nMarkerFile={name}.vmrk\nDataFormat=BINARY\n{common}"
        f"DataOrientation={'VECTORIZED' if vectorized else 'MULTIPLEXED'}\nNumberOfChannels={len(rows)}\n"
        f"SamplingInterval=2000\n[Binary Infos]\nBinaryFormat={kind}\n{binary}[Channel Infos]\n{channels}".encode(
            encoding
        )
    )
    return folder / f"{name}.vhdr"


def acq_samples(channels, dividers, order):
    """By the tick of each sample, and within a tick by channel."""
    if len({(len(own), own.dtype, divider) for own, divider in zip(channels, dividers, strict=True)}) == 1:
        return stored(np.stack(channels, axis=1), order)
    turns = sorted((at * dividers[number], number, at) for number, own in enumerate(channels) for at in range(len(own)))
    return b"".join(stored(channels[number][at : at + 1], order) for _, number, at in turns)


def acq(channels, dividers, *, revision=132, compressed=False, markers=()):
    """Of revision 41 or 132, with a base rate of 2,000 Hz. `markers` are ticks and texts."""
    late, order = revision > 60, ">" if revision > 60 else "<"
    size = 2414 if late else 1944
    flags = [(972, "i", compressed), (2398, "h", 1)] if late else [(1936, "i", compressed)]
    data = placed(size, order, (2, "iih4xd", revision, size, len(channels), 0.5), *flags)
    data += placed(40, order, (0, "i", 40)) if late else b""
    for number, (own, divider) in enumerate(zip(channels, dividers, strict=True)):
        names = (0, "ih40s", 254, number, b"EMG %d\0old" % number), (68, "20sidd", b"mV", len(own), 0.25, 3.0)
        data += placed(254, order, *names, (108, "h", number), (152 if late else 250, "h", divider))
    data += struct.pack(order + ("i4x" if late else "h6x"), 8)
    data += b"".join(struct.pack(order + "hh", own.itemsize, 2 if own.itemsize == 2 else 1) for own in channels)
    data += b"" if compressed else acq_samples(channels, dividers, order)
    if late:
        data += struct.pack(">iii29x", 0, len(markers) + 1, len(markers))
        for tick, text in markers:
            data += struct.pack(">I4xh4sQ8xh", tick, -1, b"apnd", 1_600_000_000_250, len(text) + 1) + text + b"\0"
        data += struct.pack(">i2x", 6)
    else:
        data += struct.pack("<ii", 0, len(markers))
        data += b"".join(struct.pack("<i6xh", tick, len(text)) + text + b"\0" for tick, text in markers)
        data += b"\x44\x33\x22\x11" + bytes(6)
    if not compressed:
        return data
    section = b""
    for own in channels:
        packed = zlib.compress(stored(own))
        section += struct.pack(order + "iHH36xiiii", 60, 0xB00F, 1, 3, 2, own.nbytes, len(packed)) + b"EMGmV" + packed
    return data + placed(58 if late else 38, order, (0 if late else 8, "II", len(section), 0xDEADED3D)) + section


def smr(channels, *, version=6, block=246, backwards=False, order="<"):
    """Each channel is a kind, a title, the ticks between samples, and its pieces: a first tick and items for each.

    Events and markers have one piece, whose items are a record array. A tick is 10 µs. If `backwards`, the blocks lie
    in the file in the opposite order.
    """
    chains = []
    for _, _, interval, pieces in channels:
        chains.append(
            [(tick + at * interval, own[at : at + block]) for tick, own in pieces for at in range(0, len(own), block)]
        )
    turns = [
        turn
        for row in zip_longest(*([(n, at) for at in range(len(own))] for n, own in enumerate(chains)))
        for turn in row
        if turn
    ]
    offsets, position = {}, 5120
    for number, at in reversed(turns) if backwards else turns:
        offsets[number, at] = position
        position += -(-(20 + chains[number][at][1].nbytes) // 512) * 512
    data = bytearray(position)

    def link(number, at):
        return offsets[number, at] // (512 if version == 9 else 1) if (number, at) in offsets else -1

    date = (50, 3, 2, 1, 24, 12, 2020)
    struct.pack_into(order + "h10s8xhh6xh12xd6Bh", data, 0, version, b"(C) CED 87", 10, 2, 32, 1e-6, *date)
    for number, (kind, title, interval, pieces) in enumerate(channels):
        extra = max(pieces[0][1].itemsize - 8, 0)
        fields = (link(number, 0), len(chains[number]), extra, interval, title, kind, 2.0, 0.5, b"mV", interval // 2)
        struct.pack_into(order + "6xi4xhh84xi2x10p4xBxff6ph", data, 512 + 140 * number, *fields)
        for at, (tick, items) in enumerate(chains[number]):
            times = items["tick"][[0, -1]] if items.dtype.names else (tick, tick + (len(items) - 1) * interval)
            head = struct.pack(
                order + "4ihh", link(number, at - 1), link(number, at + 1), *times, number + 1, len(items)
            )
            data[offsets[number, at] : offsets[number, at] + 20 + items.nbytes] = head + stored(items, order)
    return bytes(data)


def hpf_chunk(kind, content, unit=64):
    size = -(-(16 + len(content)) // unit) * unit
    return (struct.pack("<qq", kind, size) + content).ljust(size, b"\0")


def hpf(channels, rates, *, chunks=3, more="", unit=64):
    """`more` is further XML for each channel."""
    kinds = {"int16": "Int16", "float32": "Float", "float64": "Double"}
    described = "".join(
        f"<ChannelInformation><Name>EMG & {number}</Name><Unit>Volts</Unit><ChannelType>RandomDataChannel</ChannelType>"
        f"<DataType>{kinds[own.dtype.name]}</DataType><DataIndex>{number}</DataIndex>"
        f"<PerChannelSampleRate>{rate}</PerChannelSampleRate>{more}</ChannelInformation>"
        for number, (own, rate) in enumerate(zip(channels, rates, strict=True))
    )
    date = b"<HeaderInfoV1><RecordingDate>2020/12/24 13:02:03.5000000</RecordingDate></HeaderInfoV1>"
    description = f"<ChannelInformationData>{described}</ChannelInformationData>".encode()
    data = [hpf_chunk(0x1000, struct.pack("<4sqq", b"datx", 0x10001, 0) + date, unit)]
    data.append(hpf_chunk(0x2000, struct.pack("<ii", 0, len(channels)) + description, unit))
    first = 0
    for pieces in zip(*(np.array_split(own, chunks) for own in channels), strict=True):
        content, places = b"", b""
        for piece in pieces:
            places += struct.pack("<ii", 32 + 8 * len(pieces) + len(content), piece.nbytes)
            content += stored(piece) + bytes(8)
        data.append(hpf_chunk(0x3000, struct.pack("<iqi", 0, first, len(pieces)) + places + content, unit))
        first += len(pieces[0])
    return b"".join([*data, hpf_chunk(0x6000, bytes(8), unit)])


def demg(rows, version=3):
    """The physical value is (code / 4 − 1) / 1000, from version 3 on."""
    if version < 3:
        return struct.pack("<4sHHIIBbb", b"DEMG", version, len(rows), 1000, rows.shape[1], 12, -5, 5) + stored(rows.T)
    data = placed(351, "<", (0, "4sH", b"DEMG", version), (295, "II4xd", *rows.shape, 1000.0), (347, "I", 5)) + b"a.avi"
    for number in range(len(rows)):
        data += struct.pack("<II1sI4s6d", number, 1, b"V", 4, b"Ch%02d" % number, 1000, 1, 0.25, 1, 20, 450)
        data += struct.pack("<df", 1000, 0) if version == 4 else b""
    return data + stored(rows.T)


def poly5(rows, *, block=16, padded=True, stated=None, version=203, ranges=(0, 0, 0, 0)):
    """Rows of 32 or 16 bits. `ranges` are the lowest and highest physical value, and then the same in codes."""
    magic = b"POLY SAMPLE FILEversion 2.03\r\n\x1a" if version == 203 else b"POLY SAMPLE FILE version 2.04\r\n\x1a"
    count, length = rows.shape
    halves = (b"(Lo) ", b"(Hi) ") if rows.itemsize == 4 else (b"",)
    size = rows.itemsize * count * block
    fields = (
        version,
        b"test",
        2048,
        2048,
        0,
        len(halves) * count,
        length if stated is None else stated,
        2020,
        12,
        24,
        4,
        1,
        2,
        3,
    )
    data = [
        magic,
        struct.pack("<H81phhBHi4x7HiHHH64x", *fields, -(-length // block), block, size % 65536, 0),
    ]
    for number in range(count):
        data += [struct.pack("<41p4x11p4f64x", half + b"Bip%d" % number, "µVolt".encode(), *ranges) for half in halves]
    for first in range(0, length, block):
        samples = stored(rows[:, first : first + block].T)
        data.append(struct.pack("<i82x", first) + (samples.ljust(size, b"\0") if padded else samples))
    return b"".join(data)


def tar(members, form=tarfile.USTAR_FORMAT):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w", format=form) as bundle:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            bundle.addfile(member, io.BytesIO(data))
    return file.getvalue()


def otb_plus(rows, *, device="MUOVI", adapter="Muovi", bits=16, name="20201224010203", form=tarfile.USTAR_FORMAT):
    """The last row is a control channel."""
    channels = "".join(
        f'<Channel ID="GR08MM1305" Index="{number}" Gain="1" Muscle="Soleus" Side="Not defined"/>'
        for number in range(len(rows) - 1)
    )
    xml = (
        f'<?xml version="1.0" encoding="utf-8"?><Device Name="{device}" SampleFrequency="2000" ad_bits="{bits}"'
        f' DeviceTotalChannels="{len(rows)}"><Channels><Adapter ID="{adapter}" Gain="256" ChannelStartIndex="0">'
        f'{channels}</Adapter><Adapter ID="AdapterControl" Gain="1" ChannelStartIndex="{len(rows) - 1}">'
        '<Channel ID="Ramp" Index="0" Gain="1"/></Adapter></Channels></Device>'
    )
    patient = b"<patient><time>2020-12-24T01:02:03</time></patient>"
    return tar({f"{name}.sig": stored(rows.T), f"{name}.xml": xml.encode(), "patient.xml": patient}, form)


def otb4(rows, force=None):
    """The last row is a control channel. `force` is two rows of floats, at 10 Hz."""

    def track(**fields):
        return "<TrackInfo>" + "".join(f"<{key}>{value}</{key}>" for key, value in fields.items()) + "</TrackInfo>"

    common = {"Device": "Novecento+" if rows.itemsize == 4 else "Muovi", "SignalStreamPath": "a.sig", "Gain": 4}
    common |= {"SamplingFrequency": 2000, "SampleSize": rows.itemsize, "TotalChannelsInFile": len(rows)}
    common |= {"ADC_Nbits": 16, "ADC_Range": 4.8, "UnitOfMeasurement": "mV", "UnitOfMeasurementFactor": 1000}
    tracks = ""
    for title, first, count in ("IN 1", 0, len(rows) - 1), ("Ramp", len(rows) - 1, 1):
        place = {"AcquisitionChannel": first, "ChannelOffsetInSubPacket": first, "NumberOfChannels": count}
        tracks += track(Title=title, IsControl=str(title == "Ramp").lower(), **place, **common)
    members = {"Tracks_000.xml": f"<ArrayOfTrackInfo>{tracks}</ArrayOfTrackInfo>".encode()}
    if force is not None:
        common = {"SignalStreamPath": "f.sig", "SamplingFrequency": 10, "SampleSize": 8, "TotalChannelsInFile": 2}
        tracks = "".join(
            track(Title="Trapezoidal track", SubTitle=title, AcquisitionChannel=first, NumberOfChannels=1, **common)
            for first, title in enumerate(["Performed Path", "Original Path"])
        )
        members["TrapezoidalTracks_010.xml"] = f"<ArrayOfTrackInfo>{tracks}</ArrayOfTrackInfo>".encode()
        members["f.sig"] = stored(force.T)
    return tar(members | {"a.sig": stored(rows.T)})


def xdf_chunk(tag, content):
    size = len(content) + 2
    return (
        (struct.pack("<BB", 1, size) if size < 256 else struct.pack("<BI", 4, size)) + struct.pack("<H", tag) + content
    )


def xdf_samples(values, stamps):
    """A stamp of NaN is left out."""
    if isinstance(values, list):
        spelled = [b"\1" + bytes([len(text.encode())]) + text.encode() for text in values]
    elif not np.isnan(stamps).any():
        records = np.empty(len(stamps), [("flag", "u1"), ("stamp", "<f8"), ("values", values.dtype, len(values))])
        records["flag"], records["stamp"], records["values"] = 8, stamps, values.T.reshape(records["values"].shape)
        return records.tobytes()
    else:
        spelled = map(stored, values.T)
    flags = (b"\0" if np.isnan(stamp) else struct.pack("<Bd", 8, stamp) for stamp in stamps)
    return b"".join(flag + own for flag, own in zip(flags, spelled, strict=True))


def xdf(streams, *, chunks=3, offsets=()):
    """Each stream is a name, a rate, rows of samples or a list of strings, and stamps. `offsets` are the number of a
    stream, a time on its clock, and that clock's offset."""
    data = [b"XDF:", xdf_chunk(1, b"<info><version>1.0</version><datetime>2020-12-24T01:02:03+0100</datetime></info>")]
    for number, (name, rate, values, _) in enumerate(streams):
        kind, count = ("string", 1) if isinstance(values, list) else (values.dtype.name, len(values))
        kind = kind.replace("float64", "double64")
        channels = "".join(f"<channel><label>E{at}</label><unit>microvolts</unit></channel>" for at in range(count))
        header = (
            f'<?xml version="1.0"?><info><name>{name}</name><type>{name}</type><channel_count>{count}</channel_count>'
            f"<nominal_srate>{rate}</nominal_srate><channel_format>{kind}</channel_format>"
            f"<desc><channels>{channels}</channels></desc></info>"
        )
        data.append(xdf_chunk(2, struct.pack("<I", number) + header.encode()))
    for turn in range(chunks):
        for number, (_, _, values, stamps) in enumerate(streams):
            span = slice(len(stamps) * turn // chunks, len(stamps) * (turn + 1) // chunks)
            content = xdf_samples(values[span] if isinstance(values, list) else values[:, span], stamps[span])
            data += [xdf_chunk(3, struct.pack("<IBI", number, 4, len(stamps[span])) + content)] if content else []
    return b"".join([*data, *(xdf_chunk(4, struct.pack("<Idd", *offset)) for offset in offsets)])


TDMS_TYPES = {"int8": 1, "int16": 2, "int32": 3, "uint8": 5, "uint16": 6, "float32": 9, "float64": 10, "bool": 0x21}


def tdms_object(name, index, properties=(), order="<"):
    """`index` is an array, whose type and length are stated; or the bytes of a raw index; or None for no data."""

    def text(value):
        return struct.pack(order + "I", len(value.encode())) + value.encode()

    if isinstance(index, np.ndarray):
        index = struct.pack(order + "IIIQ", 20, TDMS_TYPES[index.dtype.name], 1, len(index))
    data = text(f"/'rig'/'{name}'") + (index or b"\xff" * 4) + struct.pack(order + "I", len(properties))
    for key, value in dict(properties).items():
        code, layout = (7, "I") if isinstance(value, int) else (10, "d")
        spelled = struct.pack(order + "I", 0x20) + text(value) if isinstance(value, str) else None
        data += text(key) + (spelled or struct.pack(order + "I" + layout, code, value))
    return data


def tdms_segment(objects, data, *, flags=4, order="<", finished=True):
    """`flags` are 4 for a new list of objects, 32 for interleaved data, and 128 for DAQmx's."""
    metadata = struct.pack(order + "I", len(objects)) + b"".join(objects) if objects else b""
    flags = (flags if objects else flags & ~4) | 8 | (2 if objects else 0) | (64 if order == ">" else 0)
    size = len(metadata) + len(data) if finished else 2**64 - 1
    return b"TDSm" + struct.pack("<I", flags) + struct.pack(order + "IQQ", 4713, size, len(metadata)) + metadata + data


def tdms(channels, *, segments=3, interleaved=False, order="<", repeat=False):
    """Channels of one length, at 1,000 Hz. Unless `repeat`, a segment like the one before has no metadata."""
    data, before = [], None
    for pieces in zip(*(np.array_split(own, segments) for own in channels), strict=True):
        properties = {"wf_increment": 0.001, "unit_string": "V"}
        changed = repeat or before != len(pieces[0])
        objects = [tdms_object(f"c{at}", own, properties, order) for at, own in enumerate(pieces)] if changed else []
        samples = (
            stored(np.rec.fromarrays(pieces), order) if interleaved else b"".join(stored(own, order) for own in pieces)
        )
        data.append(tdms_segment(objects, samples, flags=4 + 32 * interleaved, order=order))
        before = len(pieces[0])
    return b"".join(data)


def eeglab(folder, rows, *, inside=False, nested=False, compressed=False, events=(), trials=1):
    """Gives the set's path. `events` are types, latencies and durations. The rate is 250 Hz."""
    import scipy.io

    labels = np.rec.fromarrays([np.array([f"É{number}" for number in range(len(rows))], object)], names=["labels"])
    fields = {"setname": "a", "nbchan": float(len(rows)), "trials": float(trials), "pnts": rows.shape[1] / trials}
    fields |= {"srate": 250.0, "xmin": 0.0, "data": rows if inside else "a.fdt", "chanlocs": labels}
    fields["event"] = np.array(list(events), [("type", object), ("latency", object), ("duration", object)])
    if not inside:
        (folder / "a.fdt").write_bytes(stored(rows.T))
    scipy.io.savemat(folder / "a.set", {"EEG": fields} if nested else fields, do_compression=compressed)
    return folder / "a.set"
