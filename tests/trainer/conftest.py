import numpy as np
import pytest
import wfdb

from ecgalert_trainer.engine import run_engine
from ecgalert_trainer.events import BEAT_LABELS, SAMPLE_RATE
from ecgalert_trainer.model import load_model
from ecgalert_trainer.synthetic import synthetic_ecg
from ecgalert_trainer.timeline import timeline_of


@pytest.fixture(scope="session")
def model():
    return load_model()


@pytest.fixture(scope="session")
def analyse(model):
    """The compiled core's timeline for some samples."""

    def run(samples, **limits):
        samples = np.asarray(samples).astype(np.int16)
        return timeline_of(run_engine(samples, model, "c", limits), len(samples))

    return run


@pytest.fixture(scope="session")
def annotated_dir(tmp_path_factory, analyse):
    """A user's own folder: three synthetic records, model-labelled."""
    folder = tmp_path_factory.mktemp("data") / "my ward"
    folder.mkdir()
    for seed in range(3):
        samples = synthetic_ecg([("ectopic", 150)], seed)
        found, name, place = analyse(samples), f"bed{seed}", str(folder)
        wfdb.wrsamp(
            name, SAMPLE_RATE, ["mV"], ["II"], samples[:, None] / 200, fmt=["16"], write_dir=place
        )
        places = np.round(found.beat_times * SAMPLE_RATE).astype(int)
        symbols = [BEAT_LABELS[label] for label in found.beat_labels]
        wfdb.wrann(name, "atr", places, symbols, fs=SAMPLE_RATE, write_dir=place)
    return folder
