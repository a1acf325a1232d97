import mir_eval.chord
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chordnet.harmony.chords import NOTE_NAMES, QUALITIES, portable_label, transpose_label
from chordnet.harmony.vocabulary import MAJMIN_VOCABULARY, TRIAD_VOCABULARY, UNCLASSIFIED

labels = st.builds("{}:{}".format, st.sampled_from(NOTE_NAMES), st.sampled_from(list(QUALITIES)))


@pytest.mark.parametrize(("vocabulary", "size"), [(MAJMIN_VOCABULARY, 25), (TRIAD_VOCABULARY, 73)])
def test_each_class_has_its_own_label(vocabulary, size):
    assert len(vocabulary) == size
    assert [vocabulary.index(label) for label in vocabulary.labels] == list(range(size))
    assert vocabulary.labels[vocabulary.no_chord] == "N"
    assert vocabulary.index("X") == UNCLASSIFIED


@pytest.mark.parametrize("quality", QUALITIES)
@pytest.mark.parametrize(
    ("vocabulary", "measure"), [(MAJMIN_VOCABULARY, "majmin"), (TRIAD_VOCABULARY, "triads")]
)
def test_the_class_is_the_one_that_mir_eval_accepts(vocabulary, measure, quality):
    label = f"Db:{quality}"
    verdicts = getattr(mir_eval.chord, measure)([portable_label(label)] * len(vocabulary), vocabulary.labels)
    assert vocabulary.index(label) == (verdicts.argmax() if verdicts.max() > 0 else UNCLASSIFIED)


@given(labels | st.sampled_from("NX"), st.integers(-30, 30))
def test_classes_transpose_as_labels_do(label, semitones):
    moved = TRIAD_VOCABULARY.transpose(TRIAD_VOCABULARY.index(label), semitones)
    assert moved == TRIAD_VOCABULARY.index(transpose_label(label, semitones))
