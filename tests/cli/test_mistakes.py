"""Bad input gets one message with the cause and the valid choices, and no run."""

import pytest

from tests.lab import TINY


def refusal(lab, *arguments):
    ran = lab.attempt(*arguments)
    assert (ran.code, ran.out, ran.err.count("\n")) == (2, "", 1), ran.err
    assert lab.runs() == [] and not (lab.folder / "outputs").exists()
    return ran.err


@pytest.mark.parametrize(
    ("arguments", "phrases"),
    [
        (
            "wavelet.famly=db4",
            ["'wavelet.famly'", "Did you mean 'wavelet.family'", "wavelet.level"],
        ),
        ("sed=1", ["'sed'", "Did you mean 'seed'"]),
        ("archtecture=pnn", ["Did you mean 'architecture'"]),
        ("dataset.subject=1", ["'dataset.subject'", "dataset.subjects"]),
        ("-m sweep=wavelets wavelet.family=coif44", ["coif44", "sym"]),
        ("-m sweep=wavelet", ["Did you mean 'wavelets'", "trainers"]),
        ("dataset=biopatrek", ["Did you mean 'biopatrec'", "uci_basic_hand"]),
        ("-m sweep=wavelets window.length_ms=9000", ["9000 ms is longer", "up to 2000"]),
        ("-m trainer=lm,scj", ["'scj'", "scg"]),
        ("architecture=pnn trainer=lm", ["cannot train", "trainer=pnn_sigma"]),
        ("architecture=cnn trainer=lm", ["cannot train", "trainer=adam"]),
        (
            "architecture=lda architecture.kernel=rbf",
            ["architecture.kernel", "architecture.shrinkage"],
        ),
        ("architecture=svm architecture.kernel=poly", ["architecture.kernel", "'polynomial'"]),
        ("features.names=[mav,wll]", ["'wll'", "wl"]),
        ("features.names=[no_such_module.feature]", ["no_such_module", "PYTHONPATH"]),
        ("architecture=sklearn architecture.estimator=os.getcwd", ["not a classifier"]),
        ("wavelet.level=deep", ["wavelet.level cannot be 'deep'", "an integer"]),
        ("wavelet=db4", ["dwt", "wavelet.family"]),
        ("preprocess.denoise=sure", ["preprocess.denoise is a group", "threshold"]),
        ("workers=0", ["workers cannot be 0"]),
        ("seed.x=1", ["seed is a single value"]),
        ("split=shuffled split.ratio=70:30", ["split.ratio", "70:15:15"]),
        ("preprocess.low_hz=600", ["low_hz (600)", "high_hz (500)"]),
        ("architecture.hidden=[400,400]", ["weights", "scg"]),
        ("trainer=lm,scg", ["Add -m"]),
        ("-m sampler=tpe wavelet.level=2,3", ["budget.trials"]),
        ("--fast", ["--fast", "--help"]),
        ("seed=1 stray", ["KEY=VALUE"]),
    ],
)
def test_a_mistake_on_the_command_line(lab, arguments, phrases):
    message = refusal(lab, *TINY, *arguments.split())
    assert all(phrase in message for phrase in phrases), message


@pytest.mark.parametrize(
    ("text", "phrases"),
    [
        ("spaces: {wavelet.level: [3]}", ["mine.yaml", "'spaces'", "Did you mean 'space'"]),
        ("", ["needs a `space:`"]),
        ("space: [", ["mine.yaml", "line 1"]),
        ("space: {wavelet.levl: [3]}", ["wavelet.levl", "wavelet.level"]),
        ("space: {dataset: [a]}", ["'dataset'", "wavelet"]),
        ("space: {seed: [1], seed: [2]}", ["seed is given twice"]),
        ("space: {wavelet.level: [3, 3]}", ["space.wavelet.level", "twice"]),
        ("space: {wavelet.level: {low: 6, high: 3}}", ["space.wavelet.level", "below high"]),
        ("space: {wavelet.level: {low: 3, hi: 6}}", ["space.wavelet.level", "'hi'"]),
        ("space: {trainer.mu: {low: 0.1, high: 1}}", ["space.trainer.mu", "step"]),
        ("space: {trainer.mu: {low: 0, high: 1, log: true}}", ["space.trainer.mu", "above 0"]),
        (
            "space: {architecture: [pnn, svm], architecture.sigma: [1]}",
            ["architecture.sigma", "when"],
        ),
        ("space: {trainer.mu: {choices: [1], when: {trainer: lmm}}}", ["'lmm'"]),
        ("space: {trainer.mu: {choices: [1], when: {traner: lm}}}", ["'traner'"]),
        ("space: {seed: !!python/object/apply:os.getpid []}", ["mine.yaml", "python/object"]),
        ("sampler: tpe\nbudget: {trials: 1}\nspace: {wavelet.family: [db2, db99]}", ["db99"]),
        (
            "sampler: tpe\nbudget: {trials: 1}\nspace: {wavelet.level: {low: 0, high: 3}}",
            ["wavelet.level"],
        ),
        ("sampler: bayes\nspace: {seed: [1]}", ["sampler", "'tpe'"]),
        ("space: {seed: [1]}\nstart: [{sed: 1}]", ["start", "'sed'"]),
    ],
)
def test_a_mistake_in_a_sweep_file(lab, text, phrases):
    lab.write("mine.yaml", text)
    message = refusal(lab, "-m", "sweep=mine.yaml", *TINY)
    assert all(phrase in message for phrase in phrases), message


def test_a_misspelt_command(lab):
    assert "Did you mean 'report'" in refusal(lab, "reprot")


def test_a_report_of_nothing(lab):
    assert "holds no study" in refusal(lab, "report")
