"""The variants of the makers' formats, and what is refused."""

import io
import shutil
import struct
import tarfile

import numpy as np
import pytest
from formats import amplifiers, oracles
from formats.amplifiers import stored, tdms_object, tdms_segment
from formats.generated import assert_same, written
from formats.writers import wave

import sigfold
from sigfold.errors import SigfoldError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")
ROWS = np.array([wave(600, seed) for seed in range(3)], np.int16)
FLOATS = (ROWS / 8).astype(np.float32)


def assert_read(parted, channels):
    assert_same(parted.samples, channels)
    assert parted.is_exact()


def test_brainvision_segments_give_the_start_and_the_gaps_that_annotations_count(part, tmp_path):
    markers = ["New Segment,,1,1,0,20201224010203500000", "Stimulus,a\\1b,51,5,0"]
    markers += ["New Segment,,101,1,0,20201224010213700000", "Response,R  1,151,1,0"]
    parted = part(amplifiers.brainvision(tmp_path, ROWS, markers=markers))
    assert (parted.split.started, parted.split.gaps) == ("2020-12-24T01:02:03.500000", ((0.2, pytest.approx(10)),))
    assert [(track.label, track.unit, track.gain, track.fs) for track in parted.tracks][1] == ("E,1", "µV", 2, 500)
    assert [(round(onset, 6), *rest) for onset, *rest in parted.annotations()] == [
        (0.1, 0.01, "Stimulus/a,b"),
        (10.2, 0.002, "New Segment/"),
        (10.3, 0.002, "Response/R  1"),
    ]


def test_brainvision_as_pybv_writes_it_is_found_by_any_of_its_files(tmp_path):
    import pybv

    options = {"sfreq": 500, "ch_names": list("abc"), "events": np.array([[50, 3]]), "resolution": 0.5}
    pybv.write_brainvision(data=ROWS * 1e-6, fname_base="x", folder_out=tmp_path, **options)
    for name in ("x.vhdr", "x.eeg", "x.vmrk"):
        recording = sigfold.read(tmp_path / name)
        np.testing.assert_allclose([channel.physical for channel in recording.channels], ROWS, atol=1e-3)
        assert recording.annotations == (sigfold.Annotation(0.1, 0.002, "Stimulus/S  3"),)


def test_brainvision_files_that_were_renamed_still_travel_together(tmp_path):
    (tmp_path / "lab").mkdir()
    amplifiers.brainvision(tmp_path / "lab", ROWS)
    for file in list((tmp_path / "lab").iterdir()):
        file.rename(file.with_stem("subject 1"))
    (report,) = sigfold.compress(tmp_path / "lab", tmp_path / "out", jobs=1)
    assert (report.format, len(report.files), len(report.channels)) == ("brainvision", 3, 3)


def test_a_data_file_finds_a_header_whose_suffix_is_in_capitals(tmp_path):
    amplifiers.brainvision(tmp_path, ROWS)
    for file in list(tmp_path.iterdir()):
        file.rename(file.with_suffix(file.suffix.upper()))
    assert_same([channel.samples for channel in sigfold.read(tmp_path / "a.EEG").channels], ROWS)


def test_two_brainvision_headers_of_one_data_file_share_an_archive_that_stays_exact(tmp_path):
    (tmp_path / "lab").mkdir()
    header = amplifiers.brainvision(tmp_path / "lab", ROWS)
    written(header.with_stem("copy"), header.read_bytes())
    sigfold.compress(tmp_path / "lab", tmp_path / "out", prdn=20, jobs=1)
    files = sigfold.decompress(tmp_path / "out", tmp_path / "back", jobs=1)
    assert len(files) == 4
    assert all(file.read_bytes() == (tmp_path / "lab" / file.name).read_bytes() for file in files)


def test_brainvision_may_be_big_endian_after_an_offset(part, tmp_path):
    header = amplifiers.brainvision(tmp_path, ROWS, binary="UseBigEndianOrder=YES\nDataOffset=3\n")
    written(tmp_path / "a.eeg", b"abc" + stored(ROWS.T, ">"))
    assert_read(part(header), ROWS)


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_brainvision_header_that_takes_floats_for_integers_is_not_believed(vectorized, tmp_path):
    header = amplifiers.brainvision(tmp_path, ROWS, vectorized=vectorized, common="DataPoints=600\n")
    written(tmp_path / "a.eeg", FLOATS.tobytes())
    with pytest.raises(SigfoldError, match="not the samples that the header describes"):
        sigfold.compress(header, tmp_path / "a.sigf", prdn=5)
    report = sigfold.compress(header, tmp_path / "a.sigf")
    assert (report.format, len(report.files)) == ("bytes", 3)


@pytest.mark.parametrize("line", ["Ch2=a,,2,5,µV", "Ch2=a,,half,µV", "; no line"])
def test_a_brainvision_resolution_that_cannot_be_read_is_not_taken_for_1(line, part, tmp_path):
    header = amplifiers.brainvision(tmp_path, ROWS)
    parted = part(written(header, header.read_bytes().replace("Ch2=E\\11,,0.5,µV".encode(), line.encode())))
    assert [(track.gain, track.unit) for track in parted.tracks] == [(2, "µV"), (1, ""), (2, "µV")]
    assert "resolution of Ch2" in parted.warnings


def test_a_header_cannot_name_a_file_outside_its_folder(part, tmp_path):
    (tmp_path / "inner").mkdir()
    header = amplifiers.brainvision(tmp_path, ROWS)
    moved = written(tmp_path / "inner/b.vhdr", header.read_bytes().replace(b"=a.eeg", b"=../a.eeg"))
    with pytest.raises(SigfoldError, match="is missing"):
        part(moved)


@pytest.mark.parametrize("inside", [False, True])
@pytest.mark.parametrize("nested", [False, True])
def test_eeglab_gives_the_labels_and_events_that_mne_finds(inside, nested, part, tmp_path):
    events = [("gó", 26.0, 50.0), (7, 251.0, 0.0)]
    path = amplifiers.eeglab(tmp_path, FLOATS, inside=inside, nested=nested, compressed=True, events=events)
    parted = part(path)
    assert [(track.label, track.fs) for track in parted.tracks] == [own[:2] for own in oracles.by_mne(path)]
    assert parted.annotations() == oracles.mne_events(path) == [(0.1, 0.2, "gó"), (1, 0, "7")]


def test_eeglab_as_eeglabio_writes_it(part, tmp_path):
    from eeglabio.raw import export_set

    export_set(
        str(tmp_path / "a.set"), ROWS * 1e-6, 250, list("abc"), annotations=[["go"], np.array([1.0]), np.array([0.5])]
    )
    parted = part(tmp_path / "a.set")
    np.testing.assert_allclose(parted.physical(), ROWS, atol=1e-3)
    assert ([track.label for track in parted.tracks], parted.annotations()) == (list("abc"), [(1, 0.5, "go")])


def test_an_eeglab_set_without_its_data_file_is_a_mat_file(part, tmp_path):
    path = amplifiers.eeglab(tmp_path, FLOATS)
    (tmp_path / "a.fdt").unlink()
    assert part(path).format == "mat"


def test_eeglab_epochs_follow_one_another_and_the_data_file_finds_its_set(tmp_path):
    amplifiers.eeglab(tmp_path, FLOATS, trials=6)
    with pytest.warns(sigfold.SigfoldWarning, match="6 epochs"):
        assert_same([channel.samples for channel in sigfold.read(tmp_path / "a.fdt").channels], FLOATS)


def test_biopac_channels_of_very_different_lengths_count_down(part, tmp_path):
    channels = [ROWS[0], ROWS[1, :17], ROWS[2, :0], FLOATS[2, :290].astype(float)]
    path = written(tmp_path / "a.acq", amplifiers.acq(channels, [1, 4, 1, 3], markers=[(0, b"Segment 1"), (500, b"")]))
    parted = part(path)
    assert_read(parted, channels)
    assert [track.fs for track in parted.tracks] == [2000, 500, 2000, 2000 / 3]
    assert_same(parted.physical(), [*(own / 4 + 3 for own in channels[:3]), channels[3]])
    assert parted.split.started == "2020-09-13T12:26:40.250000+00:00"
    assert parted.annotations() == [(0, 0, "Segment 1"), (0.25, 0, "apnd")]


def test_biopac_samples_stay_exact_where_no_markers_follow_them(part, tmp_path):
    data = amplifiers.acq(list(ROWS), [1] * 3)
    understated = data.replace(struct.pack(">id", 600, 0.25), struct.pack(">id", 500, 0.25))
    assert [track.exact for track in part(written(tmp_path / "a.acq", data)).tracks] == [False] * 3
    assert [track.exact for track in part(written(tmp_path / "a.acq", understated)).tracks] == [True] * 3


def test_a_lesson_of_biopac_student_lab_needs_no_suffix(part, tmp_path):
    assert_read(part(written(tmp_path / "Ada-L01", amplifiers.acq(list(ROWS), [1] * 3, revision=41))), ROWS)


def paused(title, interval, row, pause):
    return 1, title, interval, [(1000, row[:200]), (1000 + 200 * interval + pause, row[200:])]


@pytest.mark.parametrize("order", "<>")
def test_spike2_pauses_are_gaps_and_its_marks_are_annotations(order, part, tmp_path):
    keys = np.array([(2000, b"a")], [("tick", "i4"), ("codes", "S4")])
    notes = np.array([(300_000, b"\1", b"lift")], [("tick", "i4"), ("codes", "S4"), ("text", "S12")])
    channels = [paused(b"EMG", 50, row, 200_000) for row in ROWS]
    channels += [(5, b"Keyboard", 0, [(0, keys)]), (8, b"Notes", 0, [(0, notes)])]
    parted = part(written(tmp_path / "a.smr", amplifiers.smr(channels, order=order)))
    assert_read(parted, ROWS)
    assert (parted.split.started, parted.warnings) == ("2020-12-24T01:02:03.500000", "")
    np.testing.assert_allclose(
        [parted.tracks[0].fs, parted.tracks[0].start, *parted.split.gaps[0]], [2000, 0.01, 0.11, 2]
    )
    np.testing.assert_allclose(parted.physical()[0], ROWS[0] * 2 / 6553.6 + 0.5)
    assert [(round(onset, 6), text) for onset, _, text in parted.annotations()] == [(0.02, "Keyboard/a"), (3, "lift")]


def test_spike2_channels_that_pause_at_different_times_are_reported(part, tmp_path):
    channels = [paused(b"EMG", 50, ROWS[0], 200_000), paused(b"Force", 100, ROWS[1], 0)]
    assert (
        "'Force' does not pause when 'EMG' does" in part(written(tmp_path / "a.smr", amplifiers.smr(channels))).warnings
    )


@pytest.mark.parametrize(("link", "cause"), [(5120, "circle"), (5120 + 40, "overlap")])
def test_spike2_blocks_that_loop_or_overlap_are_refused(link, cause, part, tmp_path):
    data = bytearray(amplifiers.smr([(1, b"EMG", 50, [(0, ROWS[0])])]))
    struct.pack_into("<i", data, 5120 + 4, link)
    struct.pack_into("<4ihh", data, 5120 + 40, -1, -1, 0, 0, 1, 10)
    with pytest.raises(SigfoldError, match=cause):
        part(written(tmp_path / "a.smr", data))


def test_an_hpf_channel_has_the_rate_at_which_it_was_stored(part, tmp_path):
    channels = [FLOATS[0], FLOATS[1], FLOATS[2, :60]]
    parted = part(written(tmp_path / "a.hpf", amplifiers.hpf(channels, ["1925,9", 148.1, 192.59])))
    assert [(track.label, track.fs) for track in parted.tracks] == [
        ("EMG & 0", 1925.9),
        ("EMG & 1", 1925.9),
        ("EMG & 2", 192.59),
    ]
    assert parted.split.started == "2020-12-24T13:02:03.500000"


HPF_KINDS = {
    "records": struct.pack("<iii1024si1024s16x", 1, 1, 7, b"Sample value is above 1v", 1, b"Above 1v"),
    "xml": b"\1\0\0\0<EventDefinitionData><EventDefinition><Name>Above 1v</Name><Class>1</Class><ID>7</ID>"
    b"</EventDefinition></EventDefinitionData>",
}


def hpf_with_events(kinds, *events):
    listed = struct.pack("<q", len(events)) + b"".join(struct.pack("<iiiqq40x", *event) for event in events)
    channels = amplifiers.hpf([FLOATS[0], FLOATS[1, :60]], [1000, 100])
    return channels + amplifiers.hpf_chunk(0x4000, HPF_KINDS[kinds]) + amplifiers.hpf_chunk(0x5000, listed)


@pytest.mark.parametrize("kinds", HPF_KINDS)
def test_hpf_events_count_the_samples_of_their_channel(kinds, tmp_path):
    path = written(tmp_path / "a.hpf", hpf_with_events(kinds, (1, 7, 1, 20, 30), (1, 7, -1, 500, 0)))
    sigfold.compress(path, tmp_path / "a.sigf", jobs=1)
    expected = (sigfold.Annotation(0.2, 0.1, "Above 1v"), sigfold.Annotation(0.5, 0, "Above 1v"))
    assert sigfold.read(tmp_path / "a.sigf").annotations == expected


def test_hpf_events_of_no_known_kind_are_left_out_with_a_warning(tmp_path):
    with pytest.warns(sigfold.SigfoldWarning, match="not understood"):
        assert not sigfold.read(written(tmp_path / "a.hpf", hpf_with_events("xml", (0, 1, 7, 0, 0)))).annotations


def test_an_hpf_channel_may_take_its_rate_from_a_channel_of_time_and_do_without_its_sensor(part, tmp_path):
    more = "<AssignedTimeChannelIndex>0</AssignedTimeChannelIndex><TimeIncrement>0.004</TimeIncrement>"
    more += "<DataScale>0.5</DataScale><SensorScale>9</SensorScale><UsesSensorValues>False</UsesSensorValues>"
    parted = part(written(tmp_path / "a.hpf", amplifiers.hpf(ROWS, [""] * 3, more=more)))
    assert [track.fs for track in parted.tracks] == [250] * 3
    np.testing.assert_allclose(parted.physical(), ROWS / 2)


def test_delsys_integers_are_calibrated(part, tmp_path):
    scales = "<DataScale>0.5</DataScale><DataOffset>1</DataOffset>"
    np.testing.assert_allclose(
        part(written(tmp_path / "a.hpf", amplifiers.hpf(ROWS, [1] * 3, more=scales))).physical(), ROWS / 2 + 1
    )
    np.testing.assert_allclose(
        part(written(tmp_path / "a.emg", amplifiers.demg(ROWS, 4))).physical(), (ROWS / 4 - 1) / 1000
    )


def test_poly5_that_was_never_closed_is_read_to_its_end(part, tmp_path):
    parted = part(written(tmp_path / "a.poly5", amplifiers.poly5(FLOATS, padded=False, stated=0)))
    assert_read(parted, FLOATS)
    assert (parted.tracks[2].label, parted.tracks[2].unit, parted.tracks[2].fs) == ("Bip2", "µVolt", 2048)
    assert "states no length" in parted.warnings


@pytest.mark.parametrize("rows", [ROWS, FLOATS])
@pytest.mark.parametrize("version", [203, 204])
def test_poly5_ranges_calibrate_floats_and_integers(rows, version, part, tmp_path):
    parted = part(written(tmp_path / "a.poly5", amplifiers.poly5(rows, version=version, ranges=(-10, 40, 100, 200))))
    assert_read(parted, rows)
    assert [(track.label, track.unit) for track in parted.tracks][2] == ("Bip2", "µVolt")
    np.testing.assert_allclose(parted.physical(), rows / 2 - 60)


def test_a_poly5_channel_with_one_half_is_refused(part, tmp_path):
    with pytest.raises(SigfoldError, match="only half"):
        part(written(tmp_path / "a.poly5", amplifiers.poly5(FLOATS).replace(b"(Hi) Bip1", b"(Lo) Bip1")))
    unmarked = amplifiers.poly5(FLOATS).replace(b"(Lo) ", b"Half ").replace(b"(Hi) ", b"Half ")
    with pytest.raises(SigfoldError, match="half of a float"):
        part(written(tmp_path / "a.poly5", unmarked))


def members_of(data):
    with tarfile.open(fileobj=io.BytesIO(data)) as bundle:
        return {name: bundle.extractfile(name).read() for name in bundle.getnames()}


def test_otb_markers_are_listed_once(part, tmp_path):
    marker = b"<Marker><Milliseconds>125,5</Milliseconds><Description>lift </Description></Marker>"
    lists = {f"markers_{at}.xml": b"<Markers>%b</Markers>" % marker for at in range(2)}
    parted = part(written(tmp_path / "a.otb+", amplifiers.tar(members_of(amplifiers.otb_plus(ROWS)) | lists)))
    assert parted.annotations() == [(0.1255, 0, "lift")]


def test_otb_plus_samples_have_three_bytes_where_the_duration_says_so(part, tmp_path):
    rows = ROWS.astype("i4") * 999
    members = members_of(amplifiers.otb_plus(rows, bits=24, name="a"))
    members["a.sig"] = np.frombuffer(members["a.sig"], "u1").reshape(-1, 4)[:, :3].tobytes()
    members["patient.xml"] = b"<patient><duration>0.3</duration></patient>"
    assert_read(part(written(tmp_path / "a.otb+", amplifiers.tar(members))), rows)


def test_otb4_scales_by_a_converter_wider_than_its_samples(part, tmp_path):
    members = members_of(amplifiers.otb4(ROWS))
    filters = b"<ADC_Nbits>24</ADC_Nbits><HighPassFilter>10.5</HighPassFilter><LowPassFilter>Unknown</LowPassFilter>"
    members["Tracks_000.xml"] = members["Tracks_000.xml"].replace(b"<ADC_Nbits>16</ADC_Nbits>", filters)
    parted = part(written(tmp_path / "a.otb4", amplifiers.tar(members)))
    np.testing.assert_allclose(parted.physical()[0], ROWS[0] * 4800.0 / 2**24 / 4)
    assert parted.tracks[0].prefilter == "HP:10.5Hz"


@pytest.mark.skipif(not shutil.which("tar"), reason="biosigio needs the program tar")
def test_otb_plus_gives_the_values_of_two_other_readers(part, tmp_path):
    """Each of them assumes the input range of one family of amplifiers."""
    from biosigio.importers.otb import OTBImporter
    from hdsemg_shared.fileio.otb_plus_file_io import load_otb_file

    parted = part(path := written(tmp_path / "a.otb+", amplifiers.otb_plus(ROWS)))
    np.testing.assert_allclose(parted.physical()[:2], load_otb_file(path)[0][:2])
    assert [(track.label, track.exact) for track in parted.tracks][1:] == [
        ("Soleus GR08MM1305 2", False),
        ("Ramp 3", True),
    ]
    parted = part(written(path, amplifiers.otb_plus(ROWS, device="SYNCSTATION", adapter="Due+")))
    np.testing.assert_allclose(parted.physical(), OTBImporter().load(str(path)).signals.to_numpy().T)


@pytest.mark.parametrize("dtype", ["i2", "i4"])
def test_otb4_gives_the_values_of_another_reader(dtype, part, tmp_path):
    from hdsemg_shared.fileio.otb_4_file_io import load_otb4_file

    path = written(tmp_path / "a.otb4", amplifiers.otb4(ROWS.astype(dtype)))
    np.testing.assert_allclose(part(path).physical()[:2], load_otb4_file(path)[0][:2])


@pytest.mark.parametrize("form", [tarfile.GNU_FORMAT, tarfile.PAX_FORMAT])
def test_otb_members_may_have_long_names(form, part, tmp_path):
    assert_read(part(written(tmp_path / "a.otb+", amplifiers.otb_plus(ROWS, name="x" * 120, form=form))), ROWS)


def test_otb_samples_that_do_not_fit_their_description_are_not_guessed_at(part, tmp_path):
    with pytest.raises(SigfoldError, match="not 24-bit samples"):
        part(written(tmp_path / "a.otb+", amplifiers.otb_plus(ROWS * 50, bits=24)))
    with pytest.raises(SigfoldError, match="not frames of 7 channels"):
        part(written(tmp_path / "a.otb+", amplifiers.otb_plus(ROWS).replace(b'Channels="3"', b'Channels="7"')))


def test_xdf_streams_share_the_recorders_clock(part, tmp_path):
    stamps = np.arange(600) / 100
    stamps[250:] += 30
    streams = [("EMG", 100, ROWS[:2], 10 + stamps), ("Empty", 5, ROWS[:1, :0], stamps[:0])]
    streams += [
        ("Force", 100, FLOATS[2:], 510.25 + stamps),
        ("Markers", 0, np.array([[4, 9]], "i4"), np.array([11.0, 45])),
    ]
    parted = part(written(tmp_path / "a.xdf", amplifiers.xdf(streams, offsets=[(2, 512, -500)])))
    assert_read(parted, [*ROWS[:2], FLOATS[2], 10 + stamps, 510.25 + stamps])
    assert [(track.label, track.start, track.exact) for track in parted.tracks][1:4] == [
        ("EMG/E1", 0, False),
        ("Force/E0", 0.25, False),
        ("EMG/time", 0, True),
    ]
    np.testing.assert_allclose(parted.split.gaps, [(2.5, 30)])
    assert (parted.split.started, parted.warnings) == ("2020-12-24T01:02:03+01:00", "")
    assert parted.annotations() == [(1, 0, "4"), (35, 0, "9")]


def assert_as_nptdms(path, part):
    parted, theirs = part(path), oracles.by_nptdms(path)
    ours = {track.label: values for track, values in zip(parted.tracks, parted.physical(), strict=True)}
    assert parted.is_exact()
    for other in theirs:
        np.testing.assert_allclose(ours[other.label], other.values, atol=1e-6)
    return parted


def test_tdms_as_nptdms_writes_it_with_strings_and_times_between_the_signals(part, tmp_path):
    from nptdms import ChannelObject, TdmsWriter

    start = np.datetime64("2020-12-24T01:02:03.5")
    scale = {"NI_Scale[0]_Scale_Type": "Linear", "NI_Scale[0]_Linear_Slope": 0.5, "NI_Scale[0]_Linear_Y_Intercept": 2.0}
    with TdmsWriter(tmp_path / "a.tdms") as writer:
        for first, end in (0, 100), (100, 130), (130, 600):
            properties = {"wf_increment": 0.0005, "wf_start_time": start, "unit_string": "mV", **scale}
            channels = [ChannelObject("rig", "it's", ROWS[0, first:end], properties)]
            channels += [ChannelObject("rig", "notes", ["a", "bc"]), ChannelObject("rig", "when", [start])]
            writer.write_segment([*channels, ChannelObject("rig", "result", FLOATS[1, first : end - 9])])
    parted = assert_as_nptdms(tmp_path / "a.tdms", part)
    assert [(track.fs, track.unit, track.declared) for track in parted.tracks] == [
        (2000, "mV", True),
        (None, "", False),
    ]
    assert (parted.split.started, parted.split.extras) == ("2020-12-24T01:02:03.500000+00:00", ("2 other channels",))


def test_tdms_pieces_that_start_late_give_gaps_and_an_axis_may_be_in_milliseconds(part, tmp_path):
    from nptdms import ChannelObject, TdmsWriter

    with TdmsWriter(tmp_path / "a.tdms") as writer:
        for first, late in (0, 0), (200, 2030), (400, 14_000):
            start = np.datetime64("2020-12-24T01:02:03") + np.timedelta64(late, "ms")
            properties = {"wf_start_time": start, "wf_increment": 10.0, "wf_xunit_string": "ms"}
            writer.write_segment([ChannelObject("rig", "a", ROWS[0, first : first + 200], properties)])
    parted = part(tmp_path / "a.tdms")
    assert (parted.tracks[0].fs, parted.split.started) == (100, "2020-12-24T01:02:03+00:00")
    np.testing.assert_allclose(parted.split.gaps, [(4, 9.97)], atol=1e-5)


def test_tdms_segments_may_change_the_list_before_them_and_hold_several_chunks(part, tmp_path):
    a, b, c = ROWS
    data = tdms_segment(
        [tdms_object("a", a[:10]), tdms_object("b", b[:20])], stored(np.r_[a[:10], b[:20], a[10:20], b[20:40]])
    )
    data += tdms_segment([tdms_object("a", None), tdms_object("c", c[:5])], stored(np.r_[b[40:60], c[:5]]), flags=0)
    data += tdms_segment([tdms_object("a", bytes(4))], stored(np.r_[a[20:30], b[60:80], c[5:10]]), flags=0)
    data += tdms_segment([], stored(np.r_[a[30:32], b[80:84], c[10:11]]))
    data += tdms_segment([], stored(np.r_[a[32:42], b[84:91]]), finished=False)
    parted = assert_as_nptdms(written(tmp_path / "a.tdms", data), part)
    assert_same(parted.samples, [a[:42], b[:91], c[:11]])


def test_tdms_may_interleave_signals_with_what_is_no_number(part, tmp_path):
    channels = [ROWS[2] > 0, ROWS[0], ROWS[1] > 0, FLOATS[1]]
    parted = assert_as_nptdms(written(tmp_path / "a.tdms", amplifiers.tdms(channels, interleaved=True)), part)
    assert [track.locked for track in parted.tracks] == [False, True, False]


@pytest.mark.parametrize("bend", [1e-16, 1e-9])
def test_daqmx_codes_are_calibrated_where_their_curve_is_straight(bend, part, tmp_path):
    scale = {"NI_Number_Of_Scales": 2, "NI_Scale[1]_Scale_Type": "Polynomial", "NI_Scale[1]_Polynomial_Input_Source": 0}
    scale |= {f"NI_Scale[1]_Polynomial_Coefficients[{at}]": value for at, value in enumerate([0.1, 3e-4, bend, 0.0])}
    indices = [struct.pack("<IIIQI5III", 0x1269, 2**32 - 1, 1, 300, 1, 3, 0, 2 * at, 0, 0, 1, 6) for at in range(2)]
    objects = [tdms_object(f"ai{at}", index, scale) for at, index in enumerate(indices)]
    path = written(tmp_path / "a.tdms", tdms_segment(objects, stored(ROWS.T), flags=4 + 32 + 128))
    parted = assert_as_nptdms(path, part) if bend < 1e-12 else part(path)
    assert_read(parted, ROWS[:2])
    assert ("no straight line" in parted.warnings) == (bend > 1e-12)


CUT = {
    "a.acq": amplifiers.acq(list(ROWS), [1] * 3),
    "a.smr": amplifiers.smr([(1, b"EMG", 50, [(0, row)]) for row in ROWS]),
    "a.hpf": amplifiers.hpf(ROWS, [100] * 3, chunks=6),
    "a.emg": amplifiers.demg(ROWS),
    "a.poly5": amplifiers.poly5(ROWS.astype("f4")),
    "a.xdf": amplifiers.xdf([("EMG", 100, ROWS, np.r_[0, np.full(599, np.nan)])]),
    "a.tdms": amplifiers.tdms(ROWS, interleaved=True),
}


@pytest.mark.parametrize("name", CUT)
def test_a_file_that_is_cut_short_is_read_as_far_as_it_goes(name, part, tmp_path):
    parted = part(written(tmp_path / name, CUT[name][:-901]))
    assert parted.warnings
    assert 900 <= sum(map(len, parted.samples)) < ROWS.size
    assert_read(parted, [row[: len(own)] for row, own in zip(ROWS, parted.samples, strict=True)])
