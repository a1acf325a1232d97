"""What `predict` and `align` return: transcripts that can also save and draw themselves."""

import os
from pathlib import Path

from chordnet.output.files import format_of, save_result
from chordnet.transcript import SheetTranscript, Transcript


class Recognition(Transcript):
    """The chords of one recording: a sequence of `Segment`s in time order.

    Attributes:
        source: The file that they came from, if any.
        chroma: The strength of each pitch class, shape (frames, 24): bass then treble, from C.
        frame_seconds: The time between the frames of `chroma`.
        shift: The semitones by which `transposed` moved the song.
        capo: The fret given to `transposed`. The labels lie `shift - capo` semitones above the recording.
        title: From the recording's tags, or else the sheet; or empty.
        artist: Likewise.
        beats: The beats and bars, or None if they were not asked for.

    Example:
        >>> import chordnet
        >>> result = chordnet.predict("song.mp3")
        >>> result.labels
        ['C:maj', 'A:min', 'F:maj', 'G:maj']
        >>> result.transposed(capo=5).labels
        ['G:maj', 'E:min', 'C:maj', 'D:maj']
        >>> result.save("song.html")
    """

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file in the format of its suffix.

        Args:
            path: Ends in one of the suffixes in docs/outputs.md, such as .lab, .json, .lrc or .html.

        Raises:
            ChordnetError: The suffix is unknown, the file is one of the inputs, or it cannot be written.
        """
        save_result(self, Path(path), format_of(Path(path)))

    def _repr_svg_(self) -> str:
        from chordnet.output.pages.notebook import result_svg

        return result_svg(self)


class Alignment(Recognition, SheetTranscript):
    """A sheet's chords, placed in a recording. It has everything that a `Recognition` has.

    Attributes:
        sheet: The sheet as it was read. Each segment's `sheet_index` points into its `chords`.
        confidence: The chance that the sheet belongs to the recording.
        accuracy: The expected share of the time that is labelled rightly.
        transpose: The semitones that were added to the sheet's sounding chords.
        status: `ok`, or `rejected` if the sheet is probably another song's.
        reason: Why the sheet was rejected, or empty.
        note: What the words say against an accepted sheet, or why they were not used; or empty.
        lines: Every line of the sheet's words. Those that are sung come in time order, once for each time,
            and the others stand beside their neighbours in the sheet.
        sections: The sheet's sections, in time order.

    Example:
        >>> import chordnet
        >>> result = chordnet.align("song.mp3", "C Am F G")
        >>> result.status, [segment.sheet_index for segment in result]
        ('ok', [0, 1, 2, 3])
    """
