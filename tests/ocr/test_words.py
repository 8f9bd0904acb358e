from livescan.common.reading import Reading, Word
from livescan.ocr.words import as_words


def boxes(count):
    return [[[at, 0], [at + 1, 0], [at + 1, 1], [at, 1]] for at in range(count)]


def test_a_number_among_chinese_is_one_word_with_the_confidence_of_its_weakest_digit():
    words, corners, confidences = as_words("合计18.5 OK", "合计18.5OK", boxes(8), [1, 1, 1, 0.4, 1, 1, 0.1, 1, 0.9])
    assert (words, confidences) == (["合", "计", "18.5", "OK"], [1, 1, 0.4, 0.9])
    assert corners[2] == [[2, 0], [6, 0], [6, 1], [2, 1]]


def test_latin_words_stay_as_they_are_and_each_has_its_own_confidence():
    assert as_words("to: 42", ["to:", "42"], boxes(2), [1, 0.9, 0.2, 1, 1, 0.5]) == (
        ["to:", "42"],
        boxes(2),
        [0.9, 0.5],
    )


def test_a_kept_reading_keeps_its_confidences():
    reading = Reading.of_rows((9, 9), [[Word("a", (0, 0, 1, 1)), Word("b", (2, 0, 1, 1), 0.25)]])
    assert [word.confidence for word in Reading.from_bytes(reading.to_bytes()).lines[0].words] == [1, 0.25]
