"""Whether Whisper understands more or less of a mix after the dialogue is enhanced.

Needs torch, transformers and jiwer, and downloads the model. Reads $PLUGINCORE_DATA.
"""

import argparse

import jiwer
import numpy as np
import soxr
from dialogue_quality import DATA, METHODS, RATE, backgrounds, load
from transformers import WhisperForConditionalGeneration, WhisperProcessor

from plugincore._audio import Audio

WHISPER_RATE = 16000
MOST_TOKENS = 45  # seven seconds hold fewer, and a transcript that loops stops here
COMPARED = ("The mix", "`plugincore dialogue`", "`DialogueEnhancer`", "`separate_dialogue`")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--model", default="openai/whisper-tiny")
    parser.add_argument("--scenes", type=int, default=6, help="over music, and as many over noise")
    arguments = parser.parse_args()
    processor = WhisperProcessor.from_pretrained(arguments.model)
    model = WhisperForConditionalGeneration.from_pretrained(arguments.model)

    def transcribe(clips: list[Audio]) -> list[str]:
        mono = [soxr.resample(clip.mean(axis=0), RATE, WHISPER_RATE) for clip in clips]
        heard = processor(mono, sampling_rate=WHISPER_RATE, return_tensors="pt").input_features
        tokens = model.generate(heard, language="en", max_new_tokens=MOST_TOKENS)
        texts = processor.batch_decode(tokens, skip_special_tokens=True)
        return [jiwer.RemovePunctuation()(text.lower()).strip() for text in texts]

    paths = sorted(DATA.glob("talkers/*")) + sorted(DATA.glob("speech/*.flac"))
    talkers = [load(path) for path in paths[: arguments.scenes]]
    references = transcribe(talkers)
    words = np.array([len(text.split()) for text in references])
    print(f"| Errors in {words.sum()} words | Over music | Over noise |")
    for name in COMPARED:
        counts = []
        for kind in ("music", "noise"):
            mixes = map(np.add, talkers, map(load, backgrounds(kind)))
            texts = transcribe([METHODS[name](mix) for mix in mixes])
            # A loop or an invention counts as no worse than silence.
            rates = np.minimum(list(map(jiwer.wer, references, texts)), 1)
            counts.append(f"{rates @ words:.0f}")
        print(f"| {name} | {' | '.join(counts)} |", flush=True)


if __name__ == "__main__":
    main()
