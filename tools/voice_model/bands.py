"""Synthetic bands: random chord sequences, played through FluidSynth and mixed at random."""

import fluidsynth
import numpy as np

from tools.training import studio
from tools.training.studio import CLIP, RATE, gain, log_uniform

# General MIDI programs.
KEYBOARDS = (0, 0, 1, 2, 4, 5, 7, 11, 16, 17, 18, 19, 21, 46)
GUITARS = (24, 25, 25, 25, 26, 27, 27, 28, 29, 30, 105)
PADS = (44, 48, 48, 49, 50, 51, 61, 62, 63, 81, 88, 89, 90, 92, 93, 95)
BASSES = (32, 33, 33, 34, 35, 36, 38, 39, 43)
LEADS = (0, 11, 22, 26, 27, 29, 29, 30, 30, 40, 40, 41, 42, 48, 56, 57, 65, 66, 71, 73, 80, 81)
STRINGS = (40, 41, 42, 44, 45, 48, 48, 49)
DRUM_KITS = (0, 0, 8, 16, 16, 24, 25, 32, 40)
DRUM_BANK = 128
BEND_PER_SEMITONE = 4096


class Band:
    """Makes accompaniments. A part is a list of (start in seconds, length, note, velocity)."""

    def __init__(self, soundfont, rng):
        options = {"synth.reverb.active": 0, "synth.chorus.active": 0, "synth.polyphony": 96}
        self.synth = fluidsynth.Synth(gain=0.6, samplerate=RATE, **options)
        self.font = self.synth.sfload(str(soundfont))
        self.rng = rng

    def accompaniment(self):
        rng = self.rng
        self.key, self.eighth = rng.integers(12), 30 / rng.uniform(70, 170)
        self.eighths = int(studio.CLIP_SECONDS / self.eighth) + 1
        chords = rng.choice([0, 0, 1, 2, 3, 3, 4, 4, 5, 5], self.eighths)
        self.roots = np.repeat(chords, rng.choice([4, 8, 8, 16]))
        style = rng.choice(["rock", "pop", "sparse", "strings"], p=[0.38, 0.36, 0.12, 0.14])
        rhythm_section = style in ("rock", "pop")
        stems = []
        if rhythm_section or rng.random() < 0.2:
            stems.append((self.drums(), rng.normal(0, 3)))
        if rhythm_section or rng.random() < 0.3:
            stems.append((self.bass(), rng.normal(-1, 3)))
        if style == "rock":
            stems.append((self.driven_guitars(), rng.normal(1, 3)))
        for _ in range(rng.integers(0, 2) if style == "rock" else rng.integers(1, 4)):
            family = (KEYBOARDS, GUITARS, GUITARS, PADS)[rng.integers(4)]
            program = rng.choice(STRINGS if style == "strings" else family)
            stems.append((self.placed(self.play(self.chords(), program)), rng.normal(-2, 3)))
        if style == "strings":
            stems.append((self.violins(), rng.normal(4, 3)))
        elif rng.random() < 0.3:
            lead = self.play(self.melody(), rng.choice(LEADS), wobble=0.15)
            stems.append((self.placed(lead), rng.normal(-3, 4)))
        mix = sum(studio.normalised(stem) * gain(level_db) for stem, level_db in stems)
        room_db = rng.uniform(-6, 4) if style == "strings" else rng.uniform(-30, -8)
        return studio.normalised(studio.reverberated(rng, mix, room_db, rng.uniform(0.3, 2.2)))

    def play(self, part, program, bank=0, wobble=0.04):
        """Render a part in stereo. Each note bends the tuning by about `wobble` semitones."""
        synth, rng = self.synth, self.rng
        synth.all_sounds_off(0)
        synth.program_select(0, self.font, bank, int(program))
        detune = rng.normal(0, 0.05)
        events = [(CLIP, 0, 0)]
        for start, length, note, velocity in part:
            start = max(start + rng.normal(0, 0.006), 0)
            velocity = int(np.clip(velocity + rng.normal(0, 9), 20, 127))
            events += [(int(start * RATE), velocity, note), (int((start + length) * RATE), 0, note)]
        blocks, now = [], 0
        for time, velocity, note in sorted(event for event in events if event[0] <= CLIP):
            if time > now:
                blocks.append(synth.get_samples(time - now))
                now = time
            if velocity:
                synth.pitch_bend(0, int(BEND_PER_SEMITONE * (detune + rng.normal(0, wobble) / 2)))
            synth.noteon(0, int(note), velocity)
        return np.concatenate(blocks).reshape(-1, 2).T.astype("float32")

    def note(self, degree):
        return studio.scale_note(degree) + self.key

    def onsets(self, density):
        """Yield (eighth, length in seconds) of a one-bar rhythm, repeated."""
        bar = self.rng.random(8) < density
        bar[0] = True
        hits = np.flatnonzero(np.resize(bar, self.eighths))
        legato = min(self.rng.uniform(0.4, 1.6), 0.96)
        yield from zip(hits, np.diff(hits, append=self.eighths) * self.eighth * legato, strict=True)

    def chords(self, power=False):
        rng, part = self.rng, []
        lowest = rng.integers(38, 50) if power else rng.integers(43, 66)
        tones = (0, 4) if power else (0, 2, 4, 6)[: rng.integers(3, 5)]
        span, strum = rng.integers(12, 25), rng.choice([0, 0.004, 0.012])
        broken = not power and rng.random() < 0.3
        for eighth, length in self.onsets(0.9 if broken else rng.uniform(0, 1)):
            classes = [self.note(self.roots[eighth] + tone) % 12 for tone in tones]
            notes = [note for note in range(lowest, lowest + span) if note % 12 in classes]
            if broken:
                notes, length = [rng.choice(notes)], 3 * length
            start = eighth * self.eighth
            part += [(start + strum * i, length, note, 90) for i, note in enumerate(notes)]
        return part

    def melody(self):
        rng, part = self.rng, []
        home = degree = rng.integers(33, 47) - self.key * 7 // 12
        for eighth, length in self.onsets(rng.uniform(0.2, 1)):
            degree += rng.integers(-2, 3) - np.sign(degree - home) * (rng.random() < 0.3)
            if rng.random() < 0.88:
                part.append((eighth * self.eighth, length, self.note(degree), 100))
        return part

    def violins(self):
        """A melody played by a few desks, each with a vibrato of its own."""
        rng, part = self.rng, self.melody()
        desks = 0
        for _ in range(rng.integers(2, 5)):
            played = self.play(part, rng.choice([40, 40, 41, 48, 49, 110]), wobble=0.2).mean(axis=0)
            time = np.arange(CLIP)
            vibrato_hz = rng.uniform(5, 7)
            sway = rng.uniform(0, 0.018) * RATE / (2 * np.pi * vibrato_hz)
            time = time + sway * np.sin(2 * np.pi * vibrato_hz * time / RATE)
            played = studio.normalised(np.interp(time, np.arange(CLIP), played).astype("float32"))
            desks += studio.panned(played, rng.uniform(-0.7, 0.7))
        return studio.equalised(rng, desks, 4)

    def bass(self):
        rng, part = self.rng, []
        for eighth, length in self.onsets(rng.uniform(0.2, 1)):
            note = self.note(self.roots[eighth] + rng.choice([0, 0, 0, 0, 2, 4]))
            note = 28 + (note - 28) % 12 + 12 * (rng.random() < 0.2)
            part.append((eighth * self.eighth, length, note, 100))
        mono = studio.normalised(self.play(part, rng.choice(BASSES)).mean(axis=0))
        mono = np.tanh(mono * log_uniform(rng, 0.1, 2))
        return studio.panned(studio.equalised(rng, mono, 4), 0)

    def drums(self):
        rng, part = self.rng, []
        kick, snare = rng.choice([35, 36]), rng.choice([38, 38, 40, 40, 37, 39])
        cymbal, cymbal_velocity = rng.choice([42, 42, 46, 51, 54, 57, 70]), rng.uniform(50, 110)
        for eighth in range(self.eighths):
            hits = [(cymbal, cymbal_velocity)]
            if eighth % 4 == 2:
                hits.append((snare, 115))
            elif eighth % 4 == 0 or rng.random() < 0.3:
                hits.append((kick, 110))
            if rng.random() < 0.15:
                hits.append((rng.choice([38, 41, 43, 45, 47, 48, 49, 50, 57, 62, 63]), 95))
            part += [(eighth * self.eighth, 0.1, note, velocity) for note, velocity in hits]
        kit = studio.normalised(self.play(part, rng.choice(DRUM_KITS), DRUM_BANK))
        kit = studio.equalised(rng, np.tanh(kit * log_uniform(rng, 0.05, 0.8)), 4)
        return studio.reverberated(rng, kit, rng.uniform(-24, -5), rng.uniform(0.2, 1.2))

    def driven_guitars(self):
        """One part through an overdriven amplifier, usually recorded twice and spread."""
        rng = self.rng
        part, drive = self.chords(power=rng.random() < 0.6), log_uniform(rng, 0.7, 20)
        takes = []
        for _ in range(1 + (rng.random() < 0.7)):
            clean = self.play(part, rng.choice([25, 26, 27, 27, 29, 30]), wobble=0.1).mean(axis=0)
            clean = studio.normalised(studio.equalised(rng, clean, 4, low_hz=250))
            driven = np.tanh(drive * clean + 0.2)
            takes.append(studio.normalised(studio.equalised(rng, driven, 4, 100, 4500)))
        if len(takes) == 1:
            return self.placed(np.stack(takes * 2))
        spread = min(rng.uniform(0.3, 1.3), 1)
        return studio.panned(takes[0], -spread) + studio.panned(takes[1], spread)

    def placed(self, stereo):
        """Equalise a part, and leave it as sampled, pan it, or record it with a spaced pair."""
        rng = self.rng
        stereo = studio.equalised(rng, stereo, 4, low_hz=log_uniform(rng, 40, 250))
        choice = rng.random()
        if choice < 0.25:
            return stereo
        stereo = studio.panned(stereo.mean(axis=0), np.clip(rng.normal(0, 0.45), -1, 1))
        if choice < 0.55:
            return studio.reverberated(rng, stereo, rng.uniform(-12, 3), rng.uniform(0.08, 0.4))
        return stereo
